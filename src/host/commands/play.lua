--- libline play
local console = require "libline.host.process.console"
local events = require "libline.host.process.events"
local exit = require "libline.host.process.exit"
local files = require "libline.host.files.files"
local MidiOutPort = require "libline.host.midi.out_port"
local MidiPort = require "libline.host.midi.port"
local native = require "libline.native"
local opening = require "libline.host.process.opening"
local OscPort = require "libline.host.osc.port"
local Performance = require "libline.host.audio.performance"
local Player = require "libline.player"
local repl = require "libline.host.prompt.repl"
local Server = require "libline.host.editor.server"
local Watcher = require "libline.host.files.watcher"
local Workspace = require "libline.host.prompt.workspace"

--- How long a performance that no one is steering waits for its device.
local PATIENCE_SECONDS = 15

---@param performance Performance
---@param path string
local function record(performance, path)
    local device, reported, warned = performance.device, false, false
    exit.unless_failed("cannot record to " .. path,
        native.start_recording(path, files.sound_format(path), device.sr, device.channels))
    local function review(problem, dropped)
        if problem and not reported then
            reported = true
            console.say(("recording to %s has stopped: %s"):format(path, problem))
        elseif dropped > 0 and not warned then
            warned = true
            console.say(("the disk is too slow: %s has gaps"):format(path))
        end
    end
    table.insert(performance.services, function()
        review(native.recording_state())
    end)
    exit.defer(function()
        performance:stop()
        review(native.stop_recording())
        return reported
    end)
end

--- Faults that can be found before a device is opened.
---@param chosen table
local function check_files(chosen)
    if chosen.record and files.sound_format(chosen.record) and native.file_info(chosen.record) then
        exit.fail(("cannot record to %s: it exists, and a take is never replaced"):format(chosen.record))
    end
    local info = chosen.operand and native.file_info(chosen.operand)
    if chosen.operand and not info then
        exit.fail((select(2, Player.read_source(chosen.operand))))
    end
end

---@param performance Performance
---@param chosen table
---@param on_later_error fun(problem: string)?
local function load_script(performance, chosen, on_later_error)
    local problem, read = opening.first_run(performance.player, chosen, on_later_error)
    if problem and (not chosen.watch or events.quit) then
        exit.fail(problem)
    elseif problem then
        console.say(problem .. "\nWaiting for the script to be saved again.")
        performance.player:clear()
    end
    if chosen.watch then
        local watcher, is_untidy = Watcher.new(), false
        watcher:watch(read)
        table.insert(performance.services, function()
            if watcher:saved() then
                performance.interrupted = false
                performance.player:reload(chosen.operand, chosen.quantize, function(paths)
                    watcher:watch(paths)
                    is_untidy = true
                end)
            end
            if is_untidy then
                is_untidy = false
                performance:tidy()
            end
        end)
    end
end

---@param chosen table
---@return integer status
return function(chosen)
    chosen.repl = chosen.repl or not (chosen.operand or chosen.listen) or nil
    chosen.midi = chosen.midi or chosen.sync and true
    check_files(chosen)
    local osc = chosen.osc and OscPort.open(chosen.osc)
    if not chosen.verbose then
        console.mute_libraries()
    end
    local performance, problem = Performance.new(chosen), nil
    exit.defer(function()
        performance:stop()
    end)
    if chosen.operand then
        load_script(performance, chosen, not performance.interactive and function(later)
            problem = later
        end or nil)
    end
    if chosen.from or chosen.to then
        performance:cue(chosen)
    end
    local workspace = Workspace.new(performance, chosen.operand)
    if chosen.listen then
        Server.start(workspace, chosen)
    end
    if osc then
        osc:attach(performance)
    end
    if chosen.midi then
        MidiPort.attach(performance, chosen.midi, chosen.sync ~= nil)
    end
    if chosen.midi_out then
        MidiOutPort.attach(performance, chosen.midi_out)
    end
    if chosen.record then
        record(performance, chosen.record)
    end
    table.insert(performance.services, opening.input_hint(performance.player, chosen, "--input"))
    performance:start()

    local ended_by_prompt = chosen.repl and repl(workspace, chosen)
    while not (ended_by_prompt or problem or performance:is_over()) do
        performance:step()
        local lost_at = not performance.interactive and performance.device.lost_at
        if lost_at and Player.clock() - lost_at > PATIENCE_SECONDS then
            problem = ("the audio device did not come back in %d s"):format(PATIENCE_SECONDS)
        end
    end
    if problem then
        exit.fail(problem)
    elseif events.quit and events.quit ~= "interrupted" then
        console.say(events.quit .. "; fading out")
    end
    return not performance.interactive and performance.player:has_failed() and 1 or 0
end
