--- libline render
local console = require "libline.host.console"
local core = require "libline.core"
local events = require "libline.host.events"
local exit = require "libline.host.exit"
local files = require "libline.host.files"
local misuse = require("libline.host.options").misuse
local native = require "libline.native"
local staging = require "libline.host.staging"

--- Whether tasks will ever end cannot be known, so with no --seconds they get this long.
local LONGEST_TASKS_MINUTES = 75
local PROGRESS_INTERVAL = 0.1

---@param stage Stage
local function refuse_endless(stage)
    local advice = "; give it a length with --seconds"
    local sound = stage.task_count == 0 and stage:endless_sound()
    if sound then
        exit.fail(("the script is endless: the %s never ends%s"):format(sound, advice))
    elseif stage.task_count > 0 and stage.clock.time > LONGEST_TASKS_MINUTES * 60 then
        exit.fail(("the script seems endless: its tasks still run after %d minutes%s")
            :format(LONGEST_TASKS_MINUTES, advice))
    end
end

---@param stage Stage
---@param length integer?
---@return function look_up shows progress and takes signals, now and then
local function progress_of(stage, length)
    local due = core.clock() + PROGRESS_INTERVAL
    return function()
        if core.clock() >= due then
            due = core.clock() + PROGRESS_INTERVAL
            local now = stage.engine:now()
            local share = length and (" (%d%%)"):format(100 * now // length) or ""
            console.show_status(("rendered %.0f s%s"):format(now / stage.sr, share))
            events.poll(0)
        end
    end
end

---@param chosen table
---@return integer status
return function(chosen)
    local path = chosen.output or misuse("render needs -o FILE")
    local format, cannot = files.sound_format(path), "cannot write " .. path
    local stage = staging.new(chosen.sr or staging.DEFAULT_SR,
        chosen.channels or staging.DEFAULT_CHANNELS, chosen)
    local temporary, commit = files.replacement(path)
    local writer =
        exit.unless_failed(cannot, native.writer(temporary, format, stage.sr, stage.channels))
    exit.defer(console.hide_status)

    local problem
    problem = select(2, staging.first_run(stage, chosen, function(later)
        problem = later
    end))
    local length = chosen.seconds and stage.clock:sample_of(chosen.seconds)
    local look_up, written, checked = progress_of(stage, length), 0, 0
    while not (problem or events.quit or written == length) do
        local frames = stage:prepare_block((length or math.maxinteger) - written)
        writer:render(stage.engine, frames)
        stage:exchange()
        if not length and stage:is_idle() then
            length = math.max(written, stage:idle_from())
            frames = length - written
        elseif not length and written >= checked then
            checked = written + stage.sr
            refuse_endless(stage)
        end
        exit.unless_failed(cannot, writer:write(frames))
        written = written + frames
        look_up()
    end
    if events.quit then
        exit.fail(("%s; %s is not written"):format(events.quit, path), 128 + events.signal)
    elseif problem then
        exit.fail(problem)
    elseif format ~= "wav" and writer:peak() > 1 then
        console.say(("the level reached %.3g, and is clipped; a .wav is not"):format(writer:peak()))
    elseif written == 0 and not chosen.seconds then
        console.say("the script plays nothing, so the file is empty")
    end
    exit.unless_failed(cannot, writer:close())
    commit()
    return stage.failures > 0 and 1 or 0
end
