--- The command line.
local exit = require "libline.host.process.exit"
local Player = require "libline.player"

local options = {}

options.USAGE = [[
usage: libline play   [SCRIPT] [options]     play a Lua script; with none, open a prompt
       libline render SCRIPT -o FILE         write it to a .wav, .flac, .aiff, .ogg, .opus or .mp3 file,
                                             or its notes to a .mid file
       libline plot   SCRIPT [-o FILE.svg]   draw its lines and sounds; with no -o, in the terminal
       libline export SCRIPT -o FILE         write a line to a .line, .csv, .tsv or .mid file
       libline send   CODE                   run code in a listening host; - reads it from stdin
       libline devices | --help | --version

For plot and export, SCRIPT may also be a .line file, or a table (.csv, .tsv, .txt).

play, render, plot and export:
  --seconds S        stop at exactly this length (plot: 4, or until its sounds end)
  --sr N             sample rate (default: the device's, or 48000)
  --channels N       default 2
  --timeout S        stop code that runs this long without waiting (default 4)
  --memory MB        stop code that takes this much without waiting (default 512)
play, render and plot:
  --from PLACE       start there: seconds (62.5 or 1:02.5), beat:128 or bar:33
  --to PLACE         stop there
  --bar N            the beats in a bar (default 4)
render:
  --stems DIR        also write a file for each layer
  --input FILE       a sound file for ll.input; its rate is the default, as are more than 2 channels
play:
  --watch            run the script again whenever it, or a file it requires, is saved
  --loop             repeat the region of --from and --to
  --quantize WHEN    make a save, or an editor's code, wait for the next beat, bar, or multiple of some beats
  --repl             open a prompt that shares the script's globals
  --listen [PORT]    take code from editors: on a Unix socket, or on 127.0.0.1 with a token
  --socket PATH      where the Unix socket is (also for send)
  --osc [HOST:]PORT  take OSC there; the host is 127.0.0.1 by default
  --device NAME|N    the audio output, from `libline devices`
  --input [NAME|N]   an audio input for ll.input; by default, the one that goes with the output
  --midi [NAME]      take MIDI from that port, or open a virtual one
  --midi-out [NAME]  send MIDI to that port, or open a virtual one
  --sync midi        follow the MIDI clock that comes in: its tempo, start, stop and position
  --record FILE      also write what is played to a new sound file
  --latency MS       the device's buffer (default 100; 25 when live, 12 with --midi)
  --lookahead MS     how far tasks run ahead of the device's buffer
  --verbose          show what ALSA and JACK print (also for devices)
plot:
  --only TITLE       draw just that panel
export:
  --line NAME        which of the script's lines, if it has several
  --tolerance X      how far a table may stray from a curve (default 0.01% of its range)
  --cc N|bend        the controller of a .mid file (default 1)
  --channel N        its MIDI channel (default 1)
send:
  --port PORT        connect to that port instead of the socket
]]

---@param low number
---@param high number
---@param whole boolean?
---@return fun(text: string, flag: string): number
local function number_from(low, high, whole)
    return function(text, flag)
        local value = tonumber(text)
        value = value and whole and math.tointeger(value) or not whole and value
        if not value or value < low or value > high then
            exit.misuse(("%s takes a %s from %.10g to %.10g, not %q")
                :format(flag, whole and "whole number" or "number", low, high, text))
        end
        return value
    end
end

---@param text string
---@param flag string
---@return number|"bar" beats
local function quantum(text, flag)
    return ({ beat = 1, bar = "bar" })[text] or number_from(0.001, 1024)(text, flag)
end

---@param text string
---@param flag string
---@return integer|"bend"
local function controller(text, flag)
    return text == "bend" and text or number_from(0, 119, true)(text, flag)
end

---@param text string
---@return boolean
local function is_port(text)
    return text:find("^%d+$") ~= nil
end

---@param text string
---@return boolean
local function is_device_name(text)
    return not text:find("^%-") and not text:find("%.lua$")
end

---@param text string
---@param flag string
---@return string
local function clock_source(text, flag)
    return text == "midi" and text or exit.misuse(("%s takes midi, not %q"):format(flag, text))
end

local SCRIPTED = "play render plot export"

--- `read` turns a flag's text into its value. For play, `optional` says whether the next word is that text.
local flags = {
    ["-o"] = { "render plot export", key = "output", read = tostring },
    ["--seconds"] = { SCRIPTED, read = number_from(0, 1e7) },
    ["--sr"] = { SCRIPTED, read = number_from(1, 1536000, true) },
    ["--channels"] = { SCRIPTED, read = number_from(1, Player.max_channels, true) },
    ["--timeout"] = { SCRIPTED, read = number_from(0.01, 1e6) },
    ["--memory"] = { SCRIPTED, read = number_from(16, 1e6, true) },
    ["--input"] = { "play render", read = tostring, optional = is_device_name },
    ["--from"] = { "play render plot", read = tostring },
    ["--to"] = { "play render plot", read = tostring },
    ["--bar"] = { SCRIPTED, read = number_from(0.25, 1024) },
    ["--stems"] = { "render", read = tostring },
    ["--loop"] = { "play" },
    ["--osc"] = { "play", read = tostring },
    ["--watch"] = { "play" },
    ["--quantize"] = { "play", read = quantum },
    ["--repl"] = { "play" },
    ["--listen"] = { "play", read = number_from(0, 65535, true), optional = is_port },
    ["--socket"] = { "play send", read = tostring },
    ["--device"] = { "play", read = tostring },
    ["--midi"] = { "play", read = tostring, optional = is_device_name },
    ["--midi-out"] = { "play", key = "midi_out", read = tostring, optional = is_device_name },
    ["--sync"] = { "play", read = clock_source },
    ["--record"] = { "play", read = tostring },
    ["--latency"] = { "play", read = number_from(1, 1000) },
    ["--lookahead"] = { "play", read = number_from(0, 10000) },
    ["--verbose"] = { "play devices" },
    ["--only"] = { "plot", read = tostring },
    ["--line"] = { "export", read = tostring },
    ["--tolerance"] = { "export", read = number_from(0, 1e38) },
    ["--cc"] = { "export", read = controller },
    ["--channel"] = { "export", read = number_from(1, 16, true) },
    ["--port"] = { "send", read = number_from(1, 65535, true) },
}
flags["--output"] = flags["-o"]

local operands = { play = "SCRIPT", render = "SCRIPT", plot = "SCRIPT", export = "SCRIPT", send = "CODE", devices = "" }

--- Reads one flag, and its value, from the front of `words`.
---@param command string
---@param words string[]
---@param chosen table
local function take_flag(command, words, chosen)
    local name, text = table.remove(words, 1):match("^([^=]*)=?(.*)$")
    local flag = flags[name]
    local optional = flag and command == "play" and flag.optional
    if not flag or not flag[1]:find(command) then
        exit.misuse(flag and ("%s does not go with %s"):format(name, command) or "unknown option " .. name)
    elseif text ~= "" and not flag.read then
        exit.misuse(name .. " takes no value")
    elseif text == "" and flag.read and not optional and not words[1] then
        exit.misuse(name .. " needs a value")
    elseif text == "" then
        local takes = flag.read and words[1] and (not optional or optional(words[1]))
        text = takes and table.remove(words, 1)
    end
    chosen[flag.key or name:sub(3)] = not text or flag.read(text, name)
end

--- Reads what counts in bars, now that their length is known.
---@param chosen table
local function settle_places(chosen)
    local bar = chosen.bar or 4
    chosen.quantize = chosen.quantize == "bar" and bar or chosen.quantize
    for _, key in ipairs { "from", "to" } do
        chosen[key] = chosen[key] and (Player.read_place(chosen[key], bar) or exit.misuse(
            ("--%s takes seconds (62.5 or 1:02.5), beat:N from 0 or bar:N from 1, not %q"):format(key, chosen[key])))
    end
    local from, to = chosen.from or { seconds = 0, beat = 0 }, chosen.to
    if to and (to.beat or to.seconds) <= (from[to.beat and "beat" or "seconds"] or 0) then
        exit.misuse("--to must come after " .. (chosen.from and "--from" or "the start"))
    elseif (chosen.from or to) and not chosen.operand then
        exit.misuse("--from and --to need SCRIPT")
    elseif (chosen.from or to) and chosen.sync then
        exit.misuse("--from and --to do not go with --sync, whose clock sets the place")
    elseif to and chosen.seconds and not chosen.loop then
        exit.misuse("--to and --seconds both set the end; give one")
    elseif chosen.loop and not to then
        exit.misuse("--loop needs --to")
    end
end

---@param words string[]
---@return string command
---@return table? chosen the flags by name, and `operand`
function options.parse(words)
    local command = words[1] and not words[1]:find("^%-") and table.remove(words, 1) or "play"
    if command == "help" then
        return command
    elseif not operands[command] then
        local hint = command:find("%.lua$") and "; to hear it: libline play " .. command or ""
        exit.misuse(("unknown command %q%s"):format(command, hint))
    end
    local chosen, literal = {}, false
    while words[1] do
        local word = words[1]
        -- Code may begin with a comment or a minus sign.
        local is_code = command == "send" and not word:find("^%-%-?%a[%w=]*$") and not flags[word:match("^[^=]*")]
        if not literal and (word == "--help" or word == "-h" or word == "--version") then
            return word == "--version" and "version" or "help"
        elseif not literal and word == "--" then
            literal = table.remove(words, 1)
        elseif not literal and word:find("^%-.") and not is_code then
            take_flag(command, words, chosen)
        elseif chosen.operand or operands[command] == "" then
            exit.misuse(("unexpected argument %q"):format(word))
        else
            chosen.operand = table.remove(words, 1)
        end
    end
    if not chosen.operand and operands[command] ~= "" and (command ~= "play" or chosen.watch) then
        exit.misuse(("%s needs %s"):format(chosen.watch and "--watch" or command, operands[command]))
    elseif chosen.quantize and not (chosen.watch or chosen.listen) then
        exit.misuse("--quantize needs --watch or --listen")
    end
    settle_places(chosen)
    return command, chosen
end

return options
