--- Finds what ll.sampler names: a sound that the program has added or will add, or else a file.
local check = require "libline.base.check"

---@class Sounds
---@field added table<string, table> a wave for each channel, with their rate in `sr`
---@field ask fun(name: string)? the program, which may add it
---@field files {read: function, stamp: function}? libline.files, where the program has it
---@field cached table<string, table>
local Sounds = check.class("sounds")

---@param ask fun(name: string)?
---@return Sounds
function Sounds.new(ask)
    return setmetatable({ added = {}, ask = ask, files = package.loaded["libline.files"],
        cached = setmetatable({}, { __mode = "v" }) }, Sounds)
end

---@param path string
---@param sr integer the rate to convert it to
---@param own_sr integer? the rate to take it to have, if not the one that it states
---@param loops boolean?
---@return table? waves
---@return string? problem
function Sounds:read_file(path, sr, own_sr, loops)
    local stamp, problem = self.files.stamp(path)
    local key = stamp and ("%s %d %s %s"):format(stamp, sr, own_sr, not loops)
    local waves = key and self.cached[key]
    if key and not waves then
        waves, problem = self.files.read(path, sr, own_sr, loops)
        self.cached[key] = waves
    end
    return waves, not waves and ("cannot read %s: %s"):format(path, problem) or nil
end

---@param path string from the script's folder
---@param sr integer
---@param own_sr integer?
---@param loops boolean?
---@param name string as the script wrote it
---@return table? waves
---@return string? problem
function Sounds:read(path, sr, own_sr, loops, name)
    if not (self.added[name] or self.added[path]) and self.ask then
        self.ask(path)
    end
    local waves = self.added[path] or self.added[name]
    if waves then
        return own_sr and table.move(waves, 1, #waves, 1, { sr = own_sr }) or waves
    elseif self.files then
        return self:read_file(path, sr, own_sr, loops)
    end
    return nil, ("the program has added no sound called %q"):format(name)
end

return Sounds
