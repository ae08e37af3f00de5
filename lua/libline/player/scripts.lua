--- The scripts that a program has loaded from text, and the files that it has handed them.
local check = require "libline.base.check"
local Reloader = require "libline.live.reloader"

---@class Script
---@field name string
---@field text string? once it has been loaded
---@field handed table<string, string> files
---@field is_restored boolean? so those files come before the program's
---@field is_late boolean? it came while an outside clock was running
---@field reloader Reloader

---@class Scripts: Script[] in the order in which they were first loaded
---@field named table<string, Script>
---@field latest Script? to have been loaded
local Scripts = check.class("scripts")

local MOST_SCRIPTS, LONGEST_NAME = 1024, 4096

---@return Scripts
function Scripts.new()
    return setmetatable({ named = {} }, Scripts)
end

--- Ends what a script has running.
---@param stage Stage
---@param script Owner?
function Scripts.end_tasks(stage, script)
    for _, task in ipairs(stage.scheduler:waiting()) do
        if task.run.owner == script and not task.lasts then
            task:finish()
        end
    end
end

---@param script Script
function Scripts:forget(script)
    for i = #self, 1, -1 do
        if self[i] == script then
            table.remove(self, i)
        end
    end
    self.named[script.name], self.latest = nil, self.latest ~= script and self.latest or self[#self]
end

--- On a stage that has had nothing yet, a script acts at once, as in a render. If it then fails, the caller must
--- make the stage anew.
---@param stage Stage
---@param name string
---@param text string
---@param how {is_untouched: boolean?, files: table<string, string>?} `files` are those of a saved state
---@return string? problem
function Scripts:load(stage, name, text, how)
    if name == "" or #name > LONGEST_NAME or not self.named[name] and #self >= MOST_SCRIPTS then
        return ("a player has at most %d scripts, with names of 1 to %d bytes"):format(MOST_SCRIPTS, LONGEST_NAME)
    end
    local script = self.named[name]
    if not script then
        local owner = { name = name, handed = {} }
        owner.reloader, script = Reloader.new(stage, owner), owner
        self.named[name], self[#self + 1] = script, script
    end
    local old_text, old_files, was_restored = script.text, script.handed, script.is_restored
    script.text, script.handed, script.is_restored = text, {}, how.files ~= nil
    for path, bytes in pairs(how.files or old_files) do
        script.handed[path] = bytes
    end
    local reloader = script.reloader
    local has_run, failure = pcall(how.is_untouched and reloader.start or reloader.reload, reloader, name, nil,
        not how.is_untouched and function() end or nil)
    local problem = (how.is_untouched or not has_run) and failure or reloader.problem
    if problem and old_text then
        script.text, script.handed, script.is_restored = old_text, old_files, was_restored
    elseif problem then
        self:forget(script)
    else
        self.latest = script
        stage:forget_controls(script, reloader.version.run)
    end
    return problem
end

---@param stage Stage
---@param script Script
function Scripts:unload(stage, script)
    self:forget(script)
    Scripts.end_tasks(stage, script)
    stage.keyboard:drop_handlers(function(handler)
        return handler.run.owner == script
    end)
    for _, sound in ipairs(stage:sounds()) do
        if sound.run.owner == script then
            sound:stop()
        end
    end
    stage:forget_controls(script)
end

--- A script's own text, or a file that it asks for.
---@param path string
---@param script Script? that asks
---@param find fun(path: string): string? the program's
---@return string?
function Scripts:file(path, script, find)
    if self.named[path] then
        return self.named[path].text
    end
    local kept = script and script.handed[path]
    -- The program is asked in any case, so that it knows what the script uses.
    local found = find(path)
    local bytes = script and script.is_restored and kept or found or kept
    if script then
        script.handed[path] = bytes
    end
    return bytes
end

return Scripts
