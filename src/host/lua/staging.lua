--- Makes the stage that a command runs its script on, with the host's limits and its sound files.
local console = require "libline.host.console"
local context = require "libline.context"
local events = require "libline.host.events"
local native = require "libline.native"
local script = require "libline.script"
local Stage = require "libline.stage"

local staging = { DEFAULT_SR = 48000, DEFAULT_CHANNELS = 2 }

local DEFAULT_MEGABYTES = 512
--- With nothing sounding yet, a script may take longer to build its piece.
local FIRST_RUN_TIMEOUT = 10

local cached_files = setmetatable({}, { __mode = "v" })

---@param path string
---@return table? waves
---@return string? problem
local function read_sound_file(path)
    local info, problem = native.file_info(path)
    local key = info and info.path .. " " .. info.stamp
    local waves = info and cached_files[key]
    if info and not waves then
        waves, problem = native.read_sound_file(path)
        cached_files[key] = waves
    end
    if not waves then
        return nil, ("cannot read %s: %s"):format(path, problem)
    end
    -- The run holds it, so that a file played as notes is read once.
    local run = context.stage():run()
    run.sound_files = run.sound_files or {}
    run.sound_files[path] = waves
    return waves
end

---@param sr integer
---@param channels integer
---@param chosen table the command's options
---@param meanwhile (fun(task: Task): string?)? called while a task computes
---@return Stage
function staging.new(sr, channels, chosen, meanwhile)
    local stage, megabytes = Stage.new(sr, channels), chosen.memory or DEFAULT_MEGABYTES
    stage.report, stage.timeout = console.say, chosen.timeout or stage.timeout
    native.limit_blocks(megabytes << 20)
    stage.attend = function(task)
        local resident = native.resident_bytes()
        if task.measured ~= task.deadline then
            task.measured, task.resident = task.deadline, resident
        elseif resident - task.resident > megabytes << 20 then
            return ("stopped after taking %d MB of memory; --memory allows more"):format(megabytes)
        end
        events.poll(0)
        return events.quit or meanwhile and meanwhile(task)
    end
    context.default, context.read_sound_file = stage, read_sound_file
    return stage
end

--- Runs a command's script until it ends or first waits.
---@param stage Stage
---@param chosen table
---@param on_later_error fun(problem: string)?
---@return Run
---@return string? problem
function staging.first_run(stage, chosen, on_later_error)
    local run = script.new_run(chosen.operand, _G)
    script.publish(run, _G)
    local timeout = chosen.timeout or not chosen.watch and FIRST_RUN_TIMEOUT or nil
    return run, script.start(stage, run, chosen.operand, { timeout = timeout }, on_later_error)
end

return staging
