-- A live session with no device: a script that can be saved again, and a prompt, at exact times.
local Player = require "libline.player"
local shell = require "support.shell"

local session = { SR = 4000, CHANNELS = 3, HEAD = 'local ll = require "libline" ' }
local Session = {}
Session.__index = Session

-- session[c] is what channel c has played. The script's globals go when it is closed.
function session.open(script, steered)
    local self = setmetatable({ folder = shell.folder(), said = {}, globals = {} }, Session)
    for name in pairs(_G) do
        self.globals[name] = true
    end
    for c = 1, session.CHANNELS do
        self[c] = {}
    end
    self.player = Player.open(session.SR, session.CHANNELS, { steered = steered ~= false, timeout = 2,
        report = function(text)
            table.insert(self.said, (text:gsub(self.folder.path:gsub("%p", "%%%0") .. "/", "")))
        end })
    for name, text in pairs(type(script) == "table" and script or {}) do
        self.folder:write(name, text)
    end
    self.path = self.folder:write("a.lua", session.HEAD .. (script[1] or script))
    local problem = self.player:start(self.path)
    assert(not problem, problem)
    self.player:open_prompt(self.path)
    return self
end

-- What a script plays when it is left alone.
function session.render(script, seconds)
    local plain <close> = session.open(script, false)
    return plain:play_until(seconds)
end

function Session:play_until(seconds)
    self.player.stage:advance(math.floor(seconds * session.SR + 0.5) - #self[1], table.unpack(self))
    return self
end

-- Gives the last thing that the session has said.
function Session:save(script, quantize)
    self.folder:write("a.lua", session.HEAD .. script)
    self.player:reload(self.path, quantize, function() end)
    return self.said[#self.said]
end

-- Gives the reply, if it comes at once.
function Session:send(code)
    local reply
    self.player:evaluate(assert(self.player:compile(code, "editor")), nil, nil, function(ok, text)
        assert(ok, text)
        reply = text
    end)
    return reply
end

-- Each sample of a channel that is not 0, as "seconds=value".
function Session:ticks(channel)
    local ticks = {}
    for i, sample in ipairs(self[channel or 1]) do
        ticks[#ticks + 1] = sample ~= 0 and ("%g=%.5g"):format((i - 1) / session.SR, sample) or nil
    end
    return table.concat(ticks, " ")
end

function Session:at(seconds, channel)
    return self[channel or 1][math.floor(seconds * session.SR + 0.5) + 1]
end

function Session:close()
    self.player:close()
    self.folder:close()
    for name in pairs(_G) do
        _G[name] = self.globals[name] and _G[name] or nil
    end
end
Session.__close = Session.close

return session
