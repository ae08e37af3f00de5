--- Notices that files have been saved, and waits until the editor has finished with them.
local events = require "libline.host.process.events"
local native = require "libline.native"
local Player = require "libline.player"
local sound_files = require "libline.files"

---@class Watcher
local Watcher = Player.class("watcher")

local QUIET_SECONDS = 0.005
--- An editor may remove or empty a file before it writes the new one.
local ABSENT_SECONDS = 0.3
local OPEN_SECONDS = 5
--- For file systems that send no events.
local POLL_SECONDS = 0.25

---@return Watcher
function Watcher.new()
    local self = setmetatable({ paths = {}, poll_due = 0 }, Watcher)
    events.on.change = function()
        self.poll_due = 0
    end
    return self
end

---@return string stamps of all the files
---@return boolean whether one that had text is missing or empty
function Watcher:look()
    local stamps, absent = {}, false
    for i, path in ipairs(self.paths) do
        local info = native.file_info(path)
        stamps[i] = sound_files.stamp(path) or "-"
        absent = absent or self.texts[path] ~= "" and (not info or info.size == 0)
    end
    return table.concat(stamps, ","), absent
end

--- Folders are watched, not files, since many editors rename a new file over the old.
---@param texts table<string, string> each file, and what it held when it was read
function Watcher:watch(texts)
    local folders, seen = {}, {}
    self.paths, self.texts, self.changed_at = {}, texts, nil
    for path in pairs(texts) do
        self.paths[#self.paths + 1] = path
        for _, name in ipairs { path, (native.file_info(path) or {}).path } do
            local folder = name:match("^.*/") or "."
            folders[#folders + 1], seen[folder] = not seen[folder] and folder or nil, true
        end
    end
    native.watch_folders(table.unpack(folders))
    self.stamps = self:look()
    for path, text in pairs(texts) do
        if (Player.read_source(path) or "") ~= text then
            self.changed_at = Player.clock()
        end
    end
end

--- True once for each complete save. Call `watch` again afterwards.
---@return boolean
function Watcher:saved()
    local now = Player.clock()
    if not self.changed_at and now < self.poll_due then
        return false
    end
    local stamps, absent = self:look()
    self.poll_due = now + POLL_SECONDS
    if stamps ~= self.stamps then
        self.stamps, self.changed_at = stamps, now
    end
    local quiet = self.changed_at and now - self.changed_at or 0
    if quiet < (absent and ABSENT_SECONDS or QUIET_SECONDS) then
        return false
    end
    for _, path in ipairs(quiet < OPEN_SECONDS and self.paths or {}) do
        if native.is_being_written(path) then
            return false
        end
    end
    return true
end

return Watcher
