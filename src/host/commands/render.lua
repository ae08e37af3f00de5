--- libline render
local console = require "libline.host.process.console"
local events = require "libline.host.process.events"
local exit = require "libline.host.process.exit"
local files = require "libline.host.files.files"
local native = require "libline.native"
local Player = require "libline.player"
local staging = require "libline.host.files.staging"

--- Whether tasks will ever end cannot be known, so with no --seconds they get this long.
local LONGEST_TASKS_MINUTES = 75
local PROGRESS_INTERVAL = 0.1

---@param player Player
local function refuse_endless(player)
    local advice = "; give it a length with --seconds"
    local has_tasks, sound = player:outlook()
    if sound and not has_tasks then
        exit.fail(("the script is endless: the %s never ends%s"):format(sound, advice))
    elseif has_tasks and player.engine:now() > player:frames(LONGEST_TASKS_MINUTES * 60) then
        exit.fail(("the script seems endless: its tasks still run after %d minutes%s")
            :format(LONGEST_TASKS_MINUTES, advice))
    end
end

---@param player Player
---@param length integer?
---@return function look_up shows progress and takes signals, now and then
local function progress_of(player, length)
    local due = Player.clock() + PROGRESS_INTERVAL
    return function()
        if Player.clock() >= due then
            due = Player.clock() + PROGRESS_INTERVAL
            local now = player.engine:now()
            local share = length and (" (%d%%)"):format(100 * now // length) or ""
            console.show_status(("rendered %.0f s%s"):format(now / player.sr, share))
            events.poll(0)
        end
    end
end

---@param chosen table
---@return integer status
return function(chosen)
    local path = chosen.output or exit.misuse("render needs -o FILE")
    local format, cannot = files.sound_format(path), "cannot write " .. path
    local player = staging.open(chosen)
    local temporary, commit = files.replacement(path)
    local writer =
        exit.unless_failed(cannot, native.writer(temporary, format, player.sr, player.channels))
    exit.defer(console.hide_status)

    local problem
    problem = staging.first_run(player, chosen, function(later)
        problem = later
    end)
    local length = chosen.seconds and player:frames(chosen.seconds)
    local look_up, written, checked = progress_of(player, length), 0, 0
    while not (problem or events.quit or written == length) do
        local frames = player:prepare_block((length or math.maxinteger) - written)
        writer:render(player.engine, frames)
        player:pump()
        if not length and player:idle_from() then
            length = math.max(written, player:idle_from())
            frames = length - written
        elseif not length and written >= checked then
            checked = written + player.sr
            refuse_endless(player)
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
    return player:has_failed() and 1 or 0
end
