--- What render writes a .mid file through, in place of a sound file's writer. The sound is still computed, since
--- it decides where notes and the piece end.
local console = require "libline.host.process.console"
local exit = require "libline.host.process.exit"
local files = require "libline.host.files.files"
local Player = require "libline.player"

---@class MidiWriter
---@field path string
---@field temporary string
---@field transcript Transcript
---@field start integer? the sample at which the file begins
---@field position integer the sample after the last that was taken
local MidiWriter = Player.class("MIDI writer")

--- Before the script starts.
---@param player Player
---@param temporary string
---@param path string that it will become
---@return MidiWriter
function MidiWriter.new(player, temporary, path)
    files.fill(temporary, "", path)
    return setmetatable({ path = path, temporary = temporary, position = 0, transcript = player:transcribe() },
        MidiWriter)
end

---@param player Player
---@param frames integer
---@return integer frames of input
function MidiWriter.render(_, player, frames)
    player:skip(frames)
    return 0
end

--- Passes over a block.
---@param frames integer
---@return number peak
function MidiWriter:peak(frames)
    self.position = self.position + frames
    local problem = self.transcript:check(self.start, self.position)
    if problem then
        exit.fail(("cannot write %s: %s"):format(self.path, problem))
    end
    return 0
end

---@param frames integer
---@return number peak
function MidiWriter:write(frames)
    self.start = self.start or self.position
    return self:peak(frames)
end

---@return integer frames
function MidiWriter:length()
    return self.position - (self.start or self.position)
end

---@return true?
---@return string? problem
function MidiWriter:close()
    local calls = 0
    local bytes, outcome = self.transcript:encode(self.start or self.position, self.position, function()
        calls = calls + 1
        return calls % 4096 == 0 and files.stop_if_quitting(self.path)
    end)
    if not bytes then
        return nil, tostring(outcome)
    elseif outcome == 0 then
        console.say("no instrument plays a note and no MIDI is sent, so the file has only the tempo")
    end
    files.fill(self.temporary, bytes, self.path)
    return true
end

return MidiWriter
