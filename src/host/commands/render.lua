--- libline render
local console = require "libline.host.process.console"
local events = require "libline.host.process.events"
local exit = require "libline.host.process.exit"
local files = require "libline.host.files.files"
local native = require "libline.native"
local opening = require "libline.host.process.opening"
local Player = require "libline.player"
local sound_files = require "libline.files"

--- Whether tasks or tails will ever end cannot be known, so with no --seconds they get this long.
local PATIENCE_MINUTES = 75
--- In samples. A sampler whose speed can change says that its end is nearer than this, until it comes.
local NEAR = 4096
local PROGRESS_INTERVAL = 0.1
local BYTES_A_SAMPLE = { wav = 4, aiff = 3, flac = 1, ogg = 0.1, opus = 0.1, mp3 = 0.1 }

--- For a render with no length.
---@param player Player
---@param temporary string the file that is being written
---@param format string
---@param promised integer frames that it is sure to last
---@return function refuse_endless call it now and then
local function watch_length(player, temporary, format, promised)
    local input_length, patience = promised, player:frames(PATIENCE_MINUTES * 60)
    local room = (native.free_bytes(temporary) or math.huge) / (BYTES_A_SAMPLE[format] * player.channels)
    local function refuse(problem, ...)
        exit.fail(problem:format(...) .. "; give it a length with --seconds")
    end
    return function()
        local now, has_tasks, sound, last = player:now(), player:outlook()
        if has_tasks then
            return now > input_length + patience
                and refuse("the script seems endless: its tasks still run after %d minutes", PATIENCE_MINUTES)
        elseif not last then
            refuse("the script is endless: the %s never ends", sound)
        elseif last > room then
            refuse("the %s lasts %.6g s, which the disk has no room for", sound, last / player.sr)
        elseif last > now + NEAR then
            promised = last
        elseif now > promised + patience then
            refuse("the script seems endless: the %s goes on %d minutes after its lines", sound, PATIENCE_MINUTES)
        end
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
            local now = player:now()
            local share = length and (" (%d%%)"):format(100 * now // length) or ""
            console.show_status(("rendered %.0f s%s"):format(now / player.sr, share))
            events.poll(0)
        end
    end
end

--- The script takes the file's rate, unless --sr has the file converted.
---@param chosen table
---@return table a wave for each channel
local function read_input(chosen)
    local waves = exit.unless_failed("cannot read " .. chosen.input, sound_files.read(chosen.input, chosen.sr))
    if waves.sr ~= (chosen.sr or waves.sr) then
        exit.fail(("cannot convert %s to %d Hz; leave out --sr"):format(chosen.input, chosen.sr))
    elseif waves.damage then
        console.say(chosen.input .. " " .. waves.damage)
    end
    chosen.sr, chosen.inputs = math.floor(waves.sr), #waves
    return waves
end

---@param chosen table
---@return integer status
return function(chosen)
    local path = chosen.output or exit.misuse("render needs -o FILE")
    local format, cannot = files.sound_format(path), "cannot write " .. path
    local input = chosen.input and read_input(chosen)
    local player = opening.player(chosen)
    local temporary, commit = files.replacement(path)
    local writer =
        exit.unless_failed(cannot, sound_files.writer(temporary, format, player.sr, player.channels))
    exit.defer(console.hide_status)

    local problem
    problem = opening.first_run(player, chosen, function(later)
        problem = later
    end)
    local length = chosen.seconds and player:frames(chosen.seconds)
    local refuse_endless = watch_length(player, temporary, format, input and input[1]:count() or 0)
    local look_up, written, checked = progress_of(player, length), 0, 0
    local function render(frames)
        writer:render(player, frames, player:now() - written, input)
    end
    local function must_stop()
        return problem or events.quit
    end
    while not (must_stop() or written == length) do
        local frames = player:play_block((length or math.maxinteger) - written, render, must_stop)
        if not length and player:idle_from() then
            length = math.max(written, player:idle_from())
            -- A sound that rests leaves the engine before its fade is over.
            frames = math.min(frames, length - written)
        elseif not length and written >= checked then
            checked = written + player.sr
            refuse_endless()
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
    elseif input and not player:reads_input() then
        console.say(("the script never asks for ll.input, so %s is not heard"):format(chosen.input))
    elseif written == 0 and not chosen.seconds then
        console.say("the script plays nothing, so the file is empty")
    end
    exit.unless_failed(cannot, writer:close())
    commit()
    return player:has_failed() and 1 or 0
end
