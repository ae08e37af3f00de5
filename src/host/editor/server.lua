--- --listen: runs code for editors. docs/live.md describes the protocol.
local console = require "libline.host.process.console"
local events = require "libline.host.process.events"
local exit = require "libline.host.process.exit"
local files = require "libline.host.files.files"
local native = require "libline.native"
local Player = require "libline.player"
local wire = require "libline.host.editor.wire"

---@class Client
---@field id integer
---@field inbox string
---@field trusted boolean
---@field since number when it last made progress
---@field ended boolean? it will send no more
---@field closing boolean? it is only being sent what it is owed
---@field held integer its messages that wait for the boundary
---@field refusal string? that waits for their replies

---@class Server
---@field clients table<integer, Client>
---@field quantize number? code waits for a multiple of so many beats
---@field held integer of all clients
local Server = Player.class("server")

--- Trusted clients and those yet to give the token are counted apart, so that strangers cannot
--- crowd the owner out.
local MOST_CLIENTS = 64
local MOST_HELD = 256
local TOKEN_SECONDS, STALL_SECONDS = 3, 10
--- Closing on a client that is still writing would cost it the reason.
local LINGER_SECONDS = 0.5
local LARGEST_BACKLOG = 8 * wire.LARGEST

--- Takes as long wherever the two differ.
---@param a string
---@param b string
---@return boolean
local function same_secret(a, b)
    local difference = #a ~ #b
    for i = 1, #b do
        difference = difference | ((a:byte(i) or 0) ~ b:byte(i))
    end
    return difference == 0
end

---@param client Client
function Server:drop(client)
    native.close_socket(client.id)
    self.clients[client.id] = nil
end

---@param client Client
---@param kind string
---@param text string
function Server:send(client, kind, text)
    if native.send(client.id, wire.frame(kind, text)) > LARGEST_BACKLOG then
        self:drop(client)
    end
end

---@param client Client
---@param reason string
function Server:refuse(client, reason)
    client.closing, client.inbox, client.since = true, "", Player.clock()
    client.refusal = client.held > 0 and reason or nil
    if not client.refusal then
        self:send(client, "error", reason)
    end
end

---@param id integer
---@param transport "unix"|"tcp"
function Server:accept(id, transport)
    local client = { id = id, inbox = "", trusted = transport == "unix", since = Player.clock(), held = 0 }
    local alike, oldest = 0, nil
    for _, other in pairs(self.clients) do
        if other.trusted == client.trusted then
            alike, oldest = alike + 1, oldest and oldest.id < other.id and oldest or other
        end
    end
    self.clients[id] = client
    if alike >= MOST_CLIENTS and client.trusted then
        self:send(client, "error", ("at most %d clients can connect at once"):format(MOST_CLIENTS))
        self:drop(client)
    elseif alike >= MOST_CLIENTS then
        self:drop(oldest)
    end
end

---@param client Client?
---@param bytes string
function Server:receive(client, bytes)
    if not client or client.closing then
        return
    end
    client.since = client.trusted and Player.clock() or client.since
    client.inbox = client.inbox .. bytes
    if not client.trusted then
        local token, rest = client.inbox:match("^([^\n]-)\r?\n(.*)$")
        if token and same_secret(token, self.token) then
            client.trusted, client.inbox = true, rest
        elseif token or #client.inbox > #self.token + 1 then
            self:refuse(client, "the first line must be the token")
        end
    elseif #client.inbox > LARGEST_BACKLOG then
        self:refuse(client, "too much was sent without waiting for replies")
    end
end

---@param client Client
---@param code string
---@param how function Workspace.evaluate or Workspace.run
function Server:evaluate(client, code, how)
    local chunk, problem = self.workspace.performance.player:compile(code, "editor")
    if not chunk then
        return self:send(client, "error", problem)
    end
    how(self.workspace, chunk, {
        output = function(text)
            self:send(client, "output", text)
        end,
        reply = function(ok, text)
            self:send(client, ok and "result" or "error", text)
        end,
    })
    client.since = Player.clock()
end

--- Replies carry no ids, so a syntax error is answered at once only if no earlier reply is owed.
---@param client Client
---@param code string
function Server:hold(client, code)
    local player = self.workspace.performance.player
    local chunk, problem = player:compile(code, "editor")
    if not chunk and client.held == 0 then
        return self:send(client, "error", problem)
    elseif self.held == MOST_HELD then
        return self:refuse(client, ("at most %d messages can wait for --quantize"):format(MOST_HELD))
    end
    self.held, client.held = self.held + 1, client.held + 1
    player:hold(self.quantize, function()
        self.held, client.held, client.since = self.held - 1, client.held - 1, Player.clock()
        -- It is compiled again, since a jump may have brought new globals.
        self:evaluate(client, code, self.workspace.run)
    end)
end

--- Serves at most one message, so that clients take turns.
---@param client Client
function Server:serve(client)
    local waited = Player.clock() - client.since
    if client.closing and client.held > 0 then
        return
    elseif client.refusal then
        return self:refuse(client, client.refusal)
    elseif client.closing then
        local is_done = native.send(client.id, "") == 0 and (client.ended or waited > LINGER_SECONDS)
        return (is_done or waited > STALL_SECONDS) and self:drop(client)
    elseif not client.trusted then
        return (client.ended or waited > TOKEN_SECONDS) and self:refuse(client, "no token was sent")
    end
    local kind, text, rest = wire.unframe(client.inbox, wire.LARGEST)
    if kind == "eval" and self.quantize then
        client.inbox = rest
        self:hold(client, text)
    elseif kind == "eval" then
        client.inbox = rest
        self:evaluate(client, text, self.workspace.evaluate)
    elseif kind then
        self:refuse(client, kind == "bad" and text or 'the only request is "eval"')
    elseif client.inbox:find("%S") and (client.ended or waited > STALL_SECONDS) then
        self:refuse(client, "the message was cut short")
    else
        client.closing = client.ended
    end
end

--- Takes over a socket only if it was left by a host that has gone.
---@param path string
---@return string? problem
local function listen_on_socket(path)
    local info = native.file_info(path)
    local other = info and info.kind == "socket" and wire.connect(path)
    if other then
        native.close_socket(other)
        return "another host is listening there; choose a path with --socket"
    elseif info and info.kind == "socket" then
        os.remove(path)
    end
    local id, problem = native.open_socket(path, true)
    if not id then
        return problem
    end
    native.note_leftover(path)
    exit.defer(function()
        native.close_socket(id)
    end)
    console.say("listening on " .. path)
end

---@param wanted integer 0 for any that is free
function Server:listen_on_port(wanted)
    self.token = files.random_text()
    local _, port = exit.unless_failed("cannot listen on port " .. wanted, native.open_socket(wanted, true))
    local path = wire.token_path(port)
    os.remove(path)
    local file = exit.unless_failed("cannot write the token", io.open(path, "w"))
    exit.remove(path)
    exit.unless_failed("cannot write the token", native.set_mode(path, tonumber("600", 8)))
    file:write(self.token, "\n")
    exit.unless_failed("cannot write the token", file:close())
    console.say(("listening on 127.0.0.1:%d; the token is in %s"):format(port, path))
end

---@param workspace Workspace
---@param chosen table the command's options
function Server.start(workspace, chosen)
    local self = setmetatable({ workspace = workspace, clients = {}, quantize = chosen.quantize, held = 0 }, Server)
    events.on.accept = function(id, transport)
        self:accept(id, transport)
    end
    events.on.data = function(id, bytes)
        self:receive(self.clients[id], bytes)
    end
    events.on["end"] = function(id)
        (self.clients[id] or {}).ended = true
    end
    local path = wire.socket_path(chosen)
    local problem = listen_on_socket(path)
    if chosen.listen ~= true then
        self:listen_on_port(chosen.listen)
    elseif problem then
        exit.fail(("cannot listen on %s: %s"):format(path, problem))
    end
    table.insert(workspace.performance.services, function()
        -- Clients can come and go while code runs.
        local present = {}
        for _, client in pairs(self.clients) do
            present[#present + 1] = client
        end
        for _, client in ipairs(present) do
            self:serve(client)
        end
    end)
end

return Server
