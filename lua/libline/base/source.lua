--- Reads Lua source as editors save it, and explains the characters that word processors leave.
local disk = require "libline.base.disk"

local source = {}

local LARGEST_FILE = 64 << 20

local character_names = {
    [0x00A0] = "a no-break space", [0x202F] = "a narrow no-break space", [0x2009] = "a thin space",
    [0x3000] = "an ideographic space", [0x200B] = "a zero-width space",
    [0xFEFF] = "a byte-order mark", [0x2018] = "a curly quote", [0x2019] = "a curly quote",
    [0x201A] = "a curly quote", [0x201C] = "a curly quote", [0x201D] = "a curly quote",
    [0x201E] = "a curly quote", [0x2013] = "an en dash", [0x2014] = "an em dash",
    [0x2212] = "a minus sign", [0x00D7] = "a multiplication sign",
}
local windows_1252 =
    { [0x91] = 0x2018, [0x92] = 0x2019, [0x93] = 0x201C, [0x94] = 0x201D, [0x96] = 0x2013 }

---@param bytes string with no byte-order mark
---@param format string for one code unit
---@return string
local function from_utf16(bytes, format)
    local characters, high = {}, nil
    for at = 1, #bytes - 1, 2 do
        local unit = format:unpack(bytes, at)
        if unit >= 0xD800 and unit < 0xDC00 then
            high = unit
        else
            local is_pair = high and unit >= 0xDC00 and unit < 0xE000
            local code = is_pair and 0x10000 + ((high - 0xD800) << 10) + (unit - 0xDC00) or unit
            characters[#characters + 1], high = utf8.char(code), nil
        end
    end
    return table.concat(characters)
end

---@param bytes string
---@return string text with no byte-order mark, and in UTF-8 if it was in UTF-16
function source.text_of(bytes)
    if bytes:find("^\xFF\xFE") or bytes:find("^[^\0]\0") then
        bytes = from_utf16(bytes, "<I2")
    elseif bytes:find("^\xFE\xFF") or bytes:find("^\0[^\0]") then
        bytes = from_utf16(bytes, ">I2")
    end
    return (bytes:gsub("^\xEF\xBB\xBF", ""))
end

---@param path string
---@return string? text in UTF-8, with no byte-order mark and no #! line
---@return string? problem
function source.read(path)
    local bytes, problem = disk.read(path, LARGEST_FILE, "a script can be at most 64 MiB")
    return bytes and (source.text_of(bytes):gsub("^#[^\r\n]*", "")), problem
end

---@param text string
---@param at integer the start of a string or comment, or of something like one
---@return integer its last byte
---@return boolean is_comment
local function skip_literal(text, at)
    local is_comment = text:find("^%-%-", at) ~= nil
    local _, opened, level = text:find("^%[(=*)%[", is_comment and at + 2 or at)
    if opened then
        return select(2, text:find("]" .. level .. "]", opened, true)) or #text, is_comment
    elseif is_comment then
        return select(2, text:find("^[^\r\n]*", at)), true
    end
    local quote = text:match("^[\"']", at)
    while quote do
        at = text:find("[\\" .. quote .. "]", at + 1) or #text
        if text:sub(at, at) ~= "\\" then
            break
        end
        at = at + 1
    end
    return at, false
end

--- The text with no comments and with its spacing evened out.
---@param text string
---@return string
function source.code_of(text)
    local pieces, plain, at = {}, {}, 1
    while at <= #text + 1 do
        local found = text:find("[-[\"']", at) or #text + 1
        local last, is_comment = skip_literal(text, found)
        plain[#plain + 1] = text:sub(at, found - 1) .. (is_comment and " " or "")
        if not is_comment or last >= #text then
            pieces[#pieces + 1] = table.concat(plain):gsub("%s+", " ")
            pieces[#pieces + 1], plain = not is_comment and text:sub(found, last) or "", {}
        end
        at = math.max(last, found) + 1
    end
    return (table.concat(pieces):gsub("^ +", ""):gsub(" +$", ""))
end

--- Each string in the code, as written, with the code just before it and just after.
---@param text string
---@return {before: string, text: string, after: string}[]
function source.strings_of(text)
    local code, strings = source.code_of(text), {}
    local at = code:find("[[\"']")
    while at do
        local last = skip_literal(code, at)
        local quote = last > at and (code:match("^%[=*%[", at) or code:sub(at, at))
        if quote then
            table.insert(strings, { before = code:sub(math.max(at - 12, 1), at - 1),
                text = code:sub(at + #quote, last - #quote), after = code:sub(last + 1, last + 3) })
        end
        at = code:find("[[\"']", last + 1)
    end
    return strings
end

---@param text string
---@param first integer
---@param last integer
---@return string
function source.lines(text, first, last)
    local found, lines = {}, text:gsub("\r\n?", "\n"):gmatch("([^\n]*)\n?")
    for number = 1, last do
        local line = lines()
        found[#found + 1] = number >= first and line or nil
    end
    return table.concat(found, "\n")
end

--- Names the first character on a line that is neither plain ASCII nor in a string or comment.
---@param text string
---@param number integer
---@return string?
local function stray_character(text, number)
    local code = source.lines(text, number, number):gsub('%b""', ""):gsub("%b''", ""):gsub("%-%-.*", "")
    local bytes = code:match("[\128-\255][\128-\191]*")
    local control = code:match("[\0-\8\14-\31]")
    if control then
        return ("a control character (U+%04X) cannot be used in code"):format(control:byte())
    elseif not bytes then
        return nil
    end
    local point = utf8.len(bytes) and utf8.codepoint(bytes) or windows_1252[bytes:byte()]
        or bytes:byte()
    return ("%s (%s, U+%04X) cannot be used in code; retype it as plain ASCII")
        :format(character_names[point] or "this character", utf8.char(point), point)
end

---@param text string
---@param chunk_name string
---@param env table
---@return function? chunk
---@return string? problem
function source.compile(text, chunk_name, env)
    -- Lua would take a leading escape, as in text copied with its colours, for compiled code.
    local chunk, problem = load(" " .. text, chunk_name, "t", env)
    if chunk then
        return chunk
    end
    local place, number = problem:match("^([^\n]-:(%d+): )")
    if not place then
        return nil, chunk_name:sub(2) .. ": " .. problem
    end
    local stray = stray_character(text, tonumber(number))
    return nil, stray and place .. stray or problem
end

return source
