local audio = require "support.audio"
local card = require "support.card"
local needs = require "support.needs"
local shell = require "support.shell"

describe("the prompt", function()
    local it = needs("card").it
    local folder = shell.for_each_test(card.folder)

    it("works from a pipe", function()
        folder:write("input", table.concat({
            "1 + 1, 'two', { 3, k = { 'v' } }",
            "function double(x)", "  return 2 * x", "end",
            "double(",
            "21)",
            "nonsense here",
            "ll.sleep(0.1) print 'slept'",
            "ll.from(0):to(5, 2)",
            "help(ll.adsr)",
            "help 'line:to'",
            "help()",
        }, "\n"))
        local result = folder:libline("< input")
        assert.equal(0, result.status)
        assert.matches('^2\ttwo\t{3, k = {"v"}}\n42\nslept\nline: 2 points, 2 s\n +5 ┤', result.out)
        assert.matches("ll.adsr(a, d, s, r, options)\n  Rises from 0 to 1", result.out, 1, true)
        assert.matches("line:to(target, dur, how)", result.out, 1, true)
        assert.matches("ll.midi.cc", result.out, 1, true)
        assert.matches("^libline: prompt:1: syntax error", result.err)
    end)

    it("has help on every function", function()
        folder:write("input", [[
            for _, holder in ipairs { ll, ll.midi } do
                for _, fn in pairs(holder) do if type(fn) == "function" then help(fn) end end
            end]])
        local out = folder:libline("< input").out
        assert.is_true(select(2, out:gsub("%)\n  %S", "")) > 80)
        assert.equal(select(2, ("\n" .. out):gsub("\n%S", "")), select(2, out:gsub("%)\n  %S", "")))
    end)

    it("interrupts an evaluation on Ctrl-C, while the sound and its tasks go on", function()
        folder:write("a.lua", [[
            local ll = require "libline"
            shared = 5
            ll.every(0.1, function() ll.play(ll.rhythm("x", 0.001) / 2) end)]])
        local host = folder:start('"$libline" play a.lua --repl --timeout 60 --lookahead 400')
        host:type("print 'spinning' while true do end")
        host:says("spinning")
        card.listen(folder, 1)
        host:signal("INT")
        host:says("prompt:1: interrupted")
        host:type("shared * 111")
        host:says("555")
        audio.follows(audio.floats(card.heard(folder), 2), function(n)
            return n % 2400 == 0 and 0.5 or 0
        end)
    end)

    local it_in_tmux = needs("card", "tmux").it

    local function tmux(arguments)
        return folder:run("LC_ALL=C.UTF-8 tmux -S tmux.socket " .. arguments).out
    end

    local function shows(pattern)
        shell.await(function()
            return pattern .. " in\n" .. tmux("capture-pane -p")
        end, function()
            return tmux("capture-pane -p"):find(pattern)
        end)
    end

    it_in_tmux("edits, completes, remembers and shows a status on a terminal", function()
        finally(function() tmux("kill-server") end)
        tmux([[new -d -x 120 -y 30 "'$libline'; echo status \$?; sleep 20"]])
        shows("> +0:%d%d.%d  beat [%d.]+  %-inf dB  load %d+%%  dropouts %d+  late 0")
        tmux("send-keys ll.mt Tab '(81' Left 3 BSpace Right ')' Enter")
        shows("> ll.mtof%(81%)\n880.0\n")
        tmux("send-keys Up ' + 1' Enter ll.biq Tab Tab")
        shows("881.0\nbiquad_hpf  biquad_lpf\n> ll.biquad_ ")
        tmux("send-keys C-c")
        shows("ll.biquad_[^\n]*\n> ")
        tmux("send-keys 'print(2 * 99) repeat' Enter 'until false' Enter")
        shows(">> until false\n198")
        tmux("send-keys C-c")
        shows("interrupted\n> ")
        tmux("send-keys C-d")
        shows("status 0")
        assert.matches("ll.mtof(81)", folder:read(".libline_history"), 1, true)
    end)

    -- dash, which leaves the terminal as a job left it.
    local function start_in_shell(settings)
        tmux([[new -d -x 60 -y 50 "PS1='sh: ' sh -i"]])
        tmux(([[send-keys "clear; %s '$libline'" Enter]]):format(settings or ""))
        shows("\n> ")
    end

    it_in_tmux("has a shell's keys, takes UTF-8 in the C locale, and lists names in columns", function()
        finally(function() tmux("kill-server") end)
        start_in_shell("LC_ALL=C")
        tmux([[send-keys '#"é"' Enter]])
        shows('> #"é"\n2\n')
        tmux("send-keys '10 + 20 + 30' C-Left C-Left 1 C-Right 0 PageUp F5 S-Left C-Up Home Delete 7 End 1 Enter")
        shows("> 70 %+ 1200 %+ 301\n1571\n")
        tmux("send-keys 'junk 99' Left Left C-u Enter")
        shows("> 99\n99\n")
        tmux("send-keys string. Tab")
        shows("\n> string%.")
        local listed = tmux("capture-pane -p"):match("\n99\n(.*)\n> string"):gsub("%s+", " ")
        for name in pairs(string) do
            assert.matches(" " .. name .. " ", " " .. listed .. " ", 1, true)
        end
        shows("\nbyte[ %l]+\nchar ")
    end)

    it_in_tmux("hands the terminal back on Ctrl-Z, and takes it again on fg", function()
        finally(function() tmux("kill-server") end)
        start_in_shell()
        for round, resume in ipairs { "fg", "bg; sleep 0.3; fg" } do
            tmux(("send-keys '%d * 11'"):format(round))
            shows("> " .. round .. " %* 11")
            tmux("send-keys C-z")
            shows("sh: *\n*$")
            tmux(("send-keys 'echo typed%d; %s' Enter"):format(round, resume))
            shows("sh: echo typed" .. round .. ".*\n> " .. round .. " %* 11")
            tmux("send-keys Left 0 Enter")
            shows("\n" .. round * 101 .. "\n> ")
        end
    end)

    it_in_tmux("restores the terminal when it is ended with an evaluation stuck", function()
        finally(function() tmux("kill-server") end)
        start_in_shell()
        tmux([[send-keys "os.execute 'stty -echo' print(7 * 11) io.read()" Enter]])
        shows("\n77\n")
        tmux("send-keys C-c")
        shell.sleep(0.1)
        tmux("send-keys C-c")
        shows("does not answer.*sh:")
        tmux([[send-keys 'echo $?' Enter]])
        shows("sh: echo %$%?\n130\n")
    end)
end)
