--- Finds the samples of a sound that a script names, or gives as an array.
local check = require "libline.base.check"
local context = require "libline.stage.context"

local NO_READER = "only the libline program reads sound files; give an array here, or one in ll.load's samples option"

--- So that the notes of one array share its copy and its octaves, for as long as it is unchanged.
local array_waves = setmetatable({}, { __mode = "k" })

---@param name string
---@param array any
---@return userdata
local function wave_of(name, array)
    local wave = array_waves[array]
    if not (wave and wave:matches(array)) then
        wave = check.wave(name, array, 1)
        array_waves[array] = wave
    end
    return wave
end

---@param name string of the argument
---@param sound any
---@param own_sr any the rate that it is said to have
---@param is_cycle boolean?
---@param hint string? for a name that cannot be read
---@return table waves one for each channel, with their rate in `sr`
return function(name, sound, own_sr, is_cycle, hint)
    local stage = context.stage()
    own_sr = own_sr and check.sr(own_sr) or nil
    sound = stage.stand_ins and stage.stand_ins[sound] or sound
    if type(sound) ~= "string" then
        return { wave_of(name, sound), sr = own_sr or context.sr(), is_unread = rawget(sound, "is_unread") }
    elseif not stage.read_sound then
        check.argument(name, NO_READER .. (hint or ""))
    end
    local run = stage:run()
    local path = run:resolve(sound)
    local waves, problem = stage.read_sound(path, stage.sr, own_sr, is_cycle, sound)
    check.ok(name, problem and problem .. (hint or ""))
    if waves.damage then
        local message = path .. " " .. waves.damage
        stage:warn(message, message)
    end
    -- The run holds it, so that a file played as notes is read once.
    run.sound_files = run.sound_files or {}
    run.sound_files[("%s %s %s"):format(sound, own_sr, not is_cycle)] = waves
    return waves
end
