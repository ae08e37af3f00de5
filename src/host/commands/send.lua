--- libline send
local console = require "libline.host.process.console"
local events = require "libline.host.process.events"
local exit = require "libline.host.process.exit"
local native = require "libline.native"
local wire = require "libline.host.editor.wire"

---@param port integer
---@return string
local function token_line(port)
    local file = exit.unless_failed("no host of yours is listening on port " .. port,
        io.open(wire.token_path(port)))
    local line = file:read("L") or "\n"
    file:close()
    return line
end

---@return string
local function read_standard_input()
    local code = ""
    while #code <= wire.LARGEST and not events.quit do
        local bytes = native.read_input()
        if not bytes then
            break
        end
        code = code .. bytes
        events.poll(bytes == "" and 2 or 0)
    end
    return code
end

---@param chosen table
return function(chosen)
    local code = chosen.operand == "-" and read_standard_input() or chosen.operand
    if #code > wire.LARGEST or events.quit then
        exit.fail(events.quit or ("the code can be at most %d bytes"):format(wire.LARGEST))
    end
    local greeting = chosen.port and token_line(chosen.port) or ""
    local address, inbox, ended = chosen.port or wire.socket_path(chosen), "", false
    events.on.data = function(_, bytes)
        inbox = inbox .. bytes
    end
    events.on["end"] = function()
        ended = true
    end
    local id, problem = wire.connect(address)
    if not id then
        exit.fail(("no host is listening on %s (%s); start one with `libline play --listen`")
            :format(address, problem))
    end
    native.send(id, greeting .. wire.frame("eval", code))
    while true do
        local kind, text, rest = wire.unframe(inbox, math.maxinteger)
        inbox = rest or inbox
        if kind == "output" then
            console.write(text)
        elseif kind == "result" then
            return console.write(text ~= "" and text .. "\n" or "")
        elseif kind or ended or events.quit then
            exit.fail(text or events.quit or "the host closed the connection")
        else
            events.poll(100)
        end
    end
end
