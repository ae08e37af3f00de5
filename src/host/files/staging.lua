--- Opens the player that a command runs its script on, with the host's limits and its sound files.
local console = require "libline.host.process.console"
local events = require "libline.host.process.events"
local native = require "libline.native"
local Player = require "libline.player"

local staging = {}

local DEFAULT_SR, DEFAULT_CHANNELS, DEFAULT_MEGABYTES = 48000, 2, 512
--- With nothing sounding yet, a script may take longer to build its piece.
local FIRST_RUN_TIMEOUT = 10

local cached_files = setmetatable({}, { __mode = "v" })

---@param path string
---@param sr integer the rate to convert it to
---@param own_sr integer? the rate to take it to have, if not the one that it states
---@param loops boolean?
---@return table? waves
---@return string? problem
local function read_sound_file(path, sr, own_sr, loops)
    local info, problem = native.file_info(path)
    local key = info and ("%s %s %d %s %s"):format(info.path, info.stamp, sr, own_sr, not loops)
    local waves = info and cached_files[key]
    if info and not waves then
        waves, problem = native.read_sound_file(path, sr, own_sr, loops)
        cached_files[key] = waves
    end
    if not waves then
        return nil, ("cannot read %s: %s"):format(path, problem)
    end
    return waves
end

---@param chosen table the command's options
---@param device Device? that plays it
---@param meanwhile (fun(stretch: table): string?)? called while a task computes
---@return Player
function staging.open(chosen, device, meanwhile)
    local format = device or chosen
    native.limit_memory(chosen.memory or DEFAULT_MEGABYTES)
    local function attend(stretch)
        events.poll(0)
        local excess
        stretch.baseline, excess = native.memory_exceeded(stretch.baseline)
        local reason = excess or events.quit or meanwhile and meanwhile(stretch)
        if meanwhile and stretch.patient then
            -- Other tasks have run, each with a baseline of its own.
            native.memory_exceeded(stretch.baseline)
        end
        return reason
    end
    return (Player.open(format.sr or DEFAULT_SR, format.channels or DEFAULT_CHANNELS, {
        report = console.say, timeout = chosen.timeout, attend = attend, read_sound = read_sound_file,
        resume = not device and native.lift_hooks(coroutine.resume) or nil,
        live = device ~= nil, steered = chosen.watch or chosen.repl or chosen.listen }))
end

--- Runs a command's script until it ends or first waits.
---@param player Player
---@param chosen table
---@param on_later_error fun(problem: string)?
---@return string? problem
---@return table<string, string> files
function staging.first_run(player, chosen, on_later_error)
    local timeout = chosen.timeout or not chosen.watch and FIRST_RUN_TIMEOUT or nil
    return player:start(chosen.operand, timeout, on_later_error)
end

return staging
