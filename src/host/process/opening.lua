--- Turns a command's options into a player.
local console = require "libline.host.process.console"
local events = require "libline.host.process.events"
local native = require "libline.native"
local Player = require "libline.player"

local opening = {}

local DEFAULT_SR, DEFAULT_CHANNELS, DEFAULT_MEGABYTES = 48000, 2, 512
--- With nothing sounding yet, a script may take longer to build its piece.
local FIRST_RUN_TIMEOUT = 10

---@param chosen table the command's options
---@param device Device? that plays it
---@param is_interrupted (fun(): boolean?)? whether code that others are not waiting for must stop
---@return Player
function opening.player(chosen, device, is_interrupted)
    local format = device or chosen
    local function attend(stretch)
        return events.is_quitting() or stretch.patient and is_interrupted and is_interrupted() and "interrupted" or nil
    end
    return Player.open(format.sr or DEFAULT_SR, format.channels or DEFAULT_CHANNELS, {
        report = console.say, timeout = chosen.timeout, attend = attend, inputs = format.inputs, bar = chosen.bar,
        megabytes = chosen.memory or DEFAULT_MEGABYTES, more_memory = "; --memory allows more",
        resume = not device and native.lift_hooks(coroutine) or nil, driven = not chosen.notes_only,
        live = device ~= nil, follows_midi = chosen.sync,
        steered = chosen.watch or chosen.repl or chosen.listen or chosen.osc })
end

--- Runs a command's script until it ends or first waits.
---@param player Player
---@param chosen table
---@param on_later_error fun(problem: string)?
---@return string? problem
---@return table<string, string> files
function opening.first_run(player, chosen, on_later_error)
    local timeout = chosen.timeout or not chosen.watch and FIRST_RUN_TIMEOUT or nil
    return player:start(chosen.operand, timeout, on_later_error)
end

--- Gives a function that says so, once, when a script has asked for an input that the command lacks.
---@param player Player
---@param chosen table
---@param remedy string
---@return function
function opening.input_hint(player, chosen, remedy)
    local is_settled = chosen.input
    return function()
        if not is_settled and player:reads_input() then
            is_settled = true
            console.say("ll.input is silent without " .. remedy)
        end
    end
end

return opening
