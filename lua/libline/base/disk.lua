--- Whole files of data: reading one, and replacing one only when its successor is complete.
local disk = { LARGEST = 256 << 20, TOO_LARGE = "a line's file can be at most 256 MiB" }

local NO_SUCH_FILE, CANNOT_READ = 2, "cannot read %s: %s"

--- The files that a program hands over, which come before the disk's. A contained player has no others.
---@type fun(path: string): string?
disk.handed = function() end

---@param find fun(path: string): string?
function disk.take_from(find)
    disk.handed = find
end

---@param path string
---@return boolean
function disk.exists(path)
    local file <close> = io and io.open(path) or nil
    return file ~= nil or disk.handed(path) ~= nil
end

--- Looks a path's extension up.
---@generic T
---@param path string
---@param formats table<string, T>
---@return T? format
---@return string? problem
function disk.format_of(path, formats)
    local format = not path:find("\0", 1, true) and formats[path:lower():match("%.(%w+)$")]
    if format then
        return format
    end
    local known = {}
    for extension in pairs(formats) do
        known[#known + 1] = "." .. extension
    end
    table.sort(known)
    local last = table.remove(known)
    return nil, ("%s: the name must end in %s or %s"):format(path, table.concat(known, ", "), last)
end

---@param path string
---@param largest integer in bytes
---@param too_large string the problem with a file of more
---@return string? bytes
---@return string? problem
function disk.read(path, largest, too_large)
    local handed = disk.handed(path)
    if handed then
        return #handed <= largest and handed or nil, #handed > largest and CANNOT_READ:format(path, too_large) or nil
    elseif not io then
        return nil, ("cannot open %s: the program has handed over no such file"):format(path)
    end
    local file <close>, cannot_open = io.open(path, "rb")
    if not file then
        return nil, "cannot open " .. cannot_open
    end
    -- A device or a pipe has no size to ask for.
    local pieces, size, piece, problem = {}, 0, file:read(0)
    local stated = piece and file:seek("end") or 0
    file:seek("set")
    while piece and math.max(size, stated) <= largest do
        piece, problem = file:read(1 << 16)
        pieces[#pieces + 1], size = piece, size + #(piece or "")
    end
    if piece or problem then
        return nil, CANNOT_READ:format(path, problem or too_large)
    end
    return table.concat(pieces)
end

---@param path string
---@param bytes string
---@return string? problem
local function write(path, bytes)
    local file, problem = io.open(path, "wb")
    if not file then
        return problem:sub(#path + 3)
    end
    local _, unwritten = file:write(bytes)
    local _, unclosed = file:close()
    return unwritten or unclosed
end

---@param path string
---@param bytes string
---@return string? problem
function disk.replace(path, bytes)
    if not io then
        return ("cannot write %s: a contained script has no files"):format(path)
    end
    local existing, refusal, code = io.open(path, "r+b")
    if existing then
        existing:close()
    elseif code ~= NO_SUCH_FILE then
        return "cannot write " .. refusal
    end
    -- Not math.random, whose stream is the script's.
    local temporary = ("%s.libline-%x-%p"):format(path:match("^.*[/\\]") or "", os.time(), {})
    local _ <close> = setmetatable({}, { __close = function()
        os.remove(temporary)
    end })
    local problem = write(temporary, bytes) or select(2, os.rename(temporary, path))
    return problem and ("cannot write %s: %s"):format(path, problem)
end

return disk
