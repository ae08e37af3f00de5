--- libline render
local console = require "libline.host.process.console"
local events = require "libline.host.process.events"
local exit = require "libline.host.process.exit"
local files = require "libline.host.files.files"
local MidiWriter = require "libline.host.files.midi_writer"
local native = require "libline.native"
local opening = require "libline.host.process.opening"
local Player = require "libline.player"
local sound_files = require "libline.files"
local Stems = require "libline.host.files.stems"

--- Whether tasks or tails will ever end cannot be known, so with no --seconds they get this long.
local PATIENCE_MINUTES = 75
--- In samples. A sampler whose speed can change says that its end is nearer than this, until it comes.
local NEAR = 4096
--- Once an input has ended, a script that would go on is taken to be done when it has been so long below -100 dB.
local QUIET_SECONDS, SILENCE = 10, 1e-5
local PROGRESS_INTERVAL = 0.1
local BYTES_A_SAMPLE = { wav = 4, aiff = 3, flac = 1, ogg = 0.1, opus = 0.1, mp3 = 0.1, mid = 0.1 }

--- For a render with no length.
---@param player Player
---@param temporary string the file that is being written
---@param format string
---@return fun(fed: integer) refuse_endless call it now and then, with the frames of input so far
local function watch_length(player, temporary, format)
    local promised, patience = 0, player:frames(PATIENCE_MINUTES * 60)
    local room = (native.free_bytes(temporary) or math.huge) / (BYTES_A_SAMPLE[format] * player.channels)
    local function refuse(problem, ...)
        exit.fail(problem:format(...) .. "; give it a length with --seconds")
    end
    return function(fed)
        local now, has_tasks, sound, last = player:now(), player:outlook()
        if has_tasks then
            return now > fed + patience
                and refuse("the script seems endless: its tasks still run after %d minutes", PATIENCE_MINUTES)
        elseif not last then
            refuse("the script is endless: the %s never ends", sound)
        elseif last > room then
            refuse("the %s lasts %.6g s, which the disk has no room for", sound, last / player.sr)
        elseif last > now + NEAR then
            promised = last
        elseif now > math.max(promised, fed) + patience then
            refuse("the script seems endless: the %s goes on %d minutes after its lines", sound, PATIENCE_MINUTES)
        end
    end
end

---@param player Player
---@return fun(length: integer?) look_up shows progress and takes signals, now and then
local function progress_of(player)
    local due = Player.clock() + PROGRESS_INTERVAL
    return function(length)
        if Player.clock() >= due then
            due = Player.clock() + PROGRESS_INTERVAL
            local now = player:now()
            local share = length and length > 0 and (" (%d%%)"):format(100 * now // length) or ""
            console.show_status(("rendered %.0f s%s"):format(now / player.sr, share))
            events.poll(0)
        end
    end
end

--- The script takes the file's rate, unless --sr has the file converted.
---@param chosen table
---@return userdata
local function open_input(chosen)
    local cannot, info = "cannot read " .. chosen.input, native.file_info(chosen.input)
    if info and info.kind == "file" and info.size == 0 then
        exit.fail(cannot .. ": it is empty")
    elseif chosen.input ~= "-"
        and exit.unless_failed(cannot, sound_files.stamp(chosen.input)) == sound_files.stamp(chosen.output) then
        exit.fail(("cannot write %s: it is the input, which is never replaced"):format(chosen.output))
    end
    local input
    input, chosen.sr, chosen.inputs = exit.unless_failed(cannot, sound_files.input(chosen.input, chosen.sr))
    chosen.channels = chosen.channels or math.max(2, chosen.inputs)
    return input
end

--- Whether the script has no end in sight.
---@param player Player
---@return boolean
local function goes_on(player)
    local has_tasks, _, last = player:outlook()
    return has_tasks or not last
end

---@param player Player
---@param chosen table
---@param input userdata?
local function review_input(player, chosen, input)
    opening.input_hint(player, chosen, "--input FILE")()
    if input and not player:reads_input() then
        console.say(("the script never asks for ll.input, so %s is not heard"):format(chosen.input))
    elseif input and input:damage() then
        console.say(chosen.input .. " " .. input:damage())
    end
end

---@param chosen table
---@return integer status
return function(chosen)
    local path = chosen.output or exit.misuse("render needs -o FILE")
    local format, cannot = files.sound_format(path, true), "cannot write " .. path
    chosen.notes_only = format == "mid"
    if chosen.notes_only and (chosen.stems or chosen.input) then
        exit.misuse((chosen.stems and "--stems" or "--input") .. " does not go with a .mid file, which has no sound")
    end
    local input = chosen.input and open_input(chosen)
    local player = opening.player(chosen)
    local stems = chosen.stems and Stems.new(player, chosen)
    local temporary, commit = files.replacement(path)
    local writer = chosen.notes_only and MidiWriter.new(player, temporary, path)
        or exit.unless_failed(cannot, sound_files.writer(temporary, format, player.sr, player.channels))
    exit.defer(console.hide_status)

    -- The script plays from its own start. The file's `start` is known once that sample has come.
    local has_end, start, length = chosen.seconds or chosen.to, nil, nil
    local function look_for_start()
        if not start and (not chosen.from or player:frames_to(chosen.from) == 0) then
            start = player:now()
            length = chosen.seconds and start + player:frames(chosen.seconds) or not has_end and length or nil
        end
        console.drops_prints = not start
    end
    look_for_start()

    local problem
    problem = opening.first_run(player, chosen, function(later)
        problem = later
    end)
    local refuse_endless = watch_length(player, temporary, format)
    local look_up, written, checked = progress_of(player), 0, 0
    local fed, is_feeding, peak, heard_until, wait = 0, input ~= nil, 0, 0, player:frames(QUIET_SECONDS)
    local function render(frames)
        local given = writer:render(player, frames, player:now() - written, input)
        fed, is_feeding = fed + given, is_feeding and given == frames
    end
    local function must_stop()
        return problem or events.quit
    end
    while not (must_stop() or written == length) do
        look_for_start()
        local most = math.min((length or math.maxinteger) - written,
            start and math.maxinteger or player:frames_to(chosen.from),
            chosen.to and player:frames_to(chosen.to) or math.maxinteger)
        if most == 0 then
            break
        end
        local frames = player:play_block(most, render, must_stop)
        if not (length or has_end and start or is_feeding) and player:idle_from() then
            length = math.max(written, fed, player:idle_from())
            -- A sound that rests leaves the engine before its fade is over.
            frames = math.min(frames, length - written)
        elseif not (length or has_end) and written >= checked then
            checked = written + player.sr
            local may_fall_silent = input and goes_on(player)
            if may_fall_silent and written > math.max(fed, heard_until) + wait then
                length, frames = written, 0
                console.say(("the script goes on after the input, but is silent for %d s, so the render ends; "
                    .. "--seconds sets another length"):format(QUIET_SECONDS))
            elseif not may_fall_silent or heard_until > fed + wait then
                refuse_endless(fed)
            end
        end
        -- The engine notices only some time later that an effect has fallen silent.
        local needed = input and not has_end and math.max(0, fed - written) or frames
        local level = start and exit.unless_failed(cannot, writer:write(frames, needed)) or writer:peak(frames)
        if stems then
            stems:write(written, frames, start)
        end
        written, peak = written + frames, start and math.max(peak, level) or 0
        heard_until = level > SILENCE and written or heard_until
        look_up(start and length)
    end
    files.stop_if_quitting(path)
    if problem then
        exit.fail(problem)
    elseif chosen.to and player:frames_to(chosen.to) == 0 and written == (start or written) then
        exit.fail(("--to is at %.6g s, and must come after %s")
            :format(written / player.sr, chosen.from and "--from" or "the start"))
    elseif not start or start > 0 and not has_end and writer:length() == 0 then
        exit.fail(("the piece has ended by %.6g s, so there is nothing after --from"):format(written / player.sr))
    end
    review_input(player, chosen, input)
    if stems then
        local frames, level = stems:close(writer:length())
        peak = math.max(peak, level)
        exit.unless_failed(cannot, writer:pad(frames))
    end
    if format ~= "wav" and peak > 1 then
        console.say(("the level reached %.3g, and is clipped; a .wav is not"):format(peak))
    elseif not chosen.notes_only and written == 0 and not has_end then
        console.say("the script plays nothing, so the file is empty")
    end
    exit.unless_failed(cannot, writer:close())
    commit()
    if stems then
        stems:commit()
    end
    return player:has_failed() and 1 or 0
end
