--- What --listen and `send` agree on: where to meet, and how a message is framed.
local events = require "libline.host.process.events"
local exit = require "libline.host.process.exit"
local native = require "libline.native"
local Workspace = require "libline.host.prompt.workspace"

local wire = { LARGEST = Workspace.LARGEST }

local LONGEST_HEADER = 80

---@return string a folder that only this user can enter
local function folder()
    local runtime = os.getenv("XDG_RUNTIME_DIR")
    local path = runtime and runtime ~= "" and runtime .. "/libline"
        or ("%s/libline-%d"):format(os.getenv("TMPDIR") or "/tmp", native.user_id())
    exit.unless_failed("cannot use " .. path, native.private_folder(path))
    return path
end

---@param chosen table the command's options
---@return string
function wire.socket_path(chosen)
    return chosen.socket or folder() .. "/socket"
end

---@param port integer
---@return string
function wire.token_path(port)
    return ("%s/token-%d"):format(folder(), port)
end

---@param kind string
---@param text string
---@return string
function wire.frame(kind, text)
    return ("%s %d\n%s"):format(kind, #text, text)
end

--- Takes one message from the front of some bytes. Gives nothing while it is incomplete.
---@param bytes string
---@param largest integer
---@return string? kind "bad" for bytes that cannot be a message
---@return string? text or why not
---@return string? rest
function wire.unframe(bytes, largest)
    local start = bytes:sub(1, LONGEST_HEADER)
    local kind, length, from = start:match("^%s*(%l+) (%d+)\r?\n()")
    if not kind then
        if start:find("%S.*\n") or #start == LONGEST_HEADER then
            return "bad", 'a message is "eval LENGTH", a newline, and that many bytes'
        end
    elseif tonumber(length) > largest then
        return "bad", ("a message can be at most %d bytes"):format(largest)
    elseif #bytes >= from - 1 + length then
        return kind, bytes:sub(from, from + length - 1), bytes:sub(from + length)
    end
end

--- Connects, and waits for the outcome.
---@param address string|integer
---@return integer? id
---@return string? problem
function wire.connect(address)
    local id, problem = native.open_socket(address)
    if not id then
        return nil, problem
    end
    problem = nil
    events.on.connect = function(_, outcome)
        problem = outcome
    end
    repeat
        events.poll(100)
    until problem or events.quit
    if problem ~= "" then
        native.close_socket(id)
        return nil, problem or events.quit
    end
    return id
end

return wire
