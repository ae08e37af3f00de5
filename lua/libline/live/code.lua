--- What a function's code is, apart from where it stands: read from Lua 5.4's own compiled form.
local core = require "libline.core"

local HEADER_BYTES = 4 + 2 + 6 + 3 + #string.pack("jn", 0, 0) + 1
local NUMBER_BYTES = { [3] = #string.pack("j", 0), [19] = #string.pack("n", 0) }
local IS_STRING = { [4] = true, [20] = true }
local DEBUG_LISTS = 4

---@param fn function of Lua's, not C's
---@return integer digest
---@return string[] strings that it holds, among them the name of each global that it uses
return function(fn)
    local bytes, at, digest, strings = string.dump(fn, true), HEADER_BYTES + 1, 0, {}
    local function take(count)
        at = at + count
        return bytes:sub(at - count, at - 1)
    end
    local function size()
        local value = 0
        repeat
            local byte = take(1):byte()
            value = value << 7 | byte & 0x7f
        until byte >= 0x80
        return value
    end
    local function read_function(is_outermost)
        -- Its source, which is stripped, and its first and last lines.
        size()
        size()
        size()
        digest = core.digest(digest, take(3), take(4 * size()))
        for _ = 1, size() do
            local tag = take(1):byte()
            local constant = take(IS_STRING[tag] and size() - 1 or NUMBER_BYTES[tag] or 0)
            strings[#strings + 1] = IS_STRING[tag] and constant or nil
            digest = core.digest(digest, tag, constant)
        end
        -- Where the outermost's upvalues are depends on the code around it.
        local upvalues = take(3 * size())
        digest = core.digest(digest, is_outermost and #upvalues or upvalues)
        for _ = 1, size() do
            read_function(false)
        end
        take(DEBUG_LISTS)
    end
    read_function(true)
    return digest, strings
end
