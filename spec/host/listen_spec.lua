local card = require "support.card"
local needs = require "support.needs"
local shell = require "support.shell"

describe("libline play --listen", function()
    local it = needs("card").it
    local folder = shell.for_each_test(card.folder)
    local host

    local function listen(options)
        host = folder:start('"$libline" play --listen ' .. (options or ""))
        host:says(options and "token" or "listening")
        return host:err():match("127.0.0.1:(%d+)")
    end

    local function send(code, options)
        return folder:libline("send " .. (options or "") .. " " .. shell.quote(code))
    end

    -- Runs shell commands whose output goes to the port, and gives what comes back.
    local function converse(port, commands)
        local script = ("exec 3<> /dev/tcp/127.0.0.1/%s; token=$(cat libline/token-%s); { %s; } >&3; "
            .. "timeout 1 cat <&3"):format(port, port, commands)
        return folder:run("bash -c " .. shell.quote(script)).out
    end

    it("is off by default", function()
        host = folder:start('"$libline"')
        card.listen(folder, 0.1)
        local result = send("1")
        assert.equal(1, result.status)
        assert.matches("no host is listening", result.err)
    end)

    it("returns output, results and errors, on a socket that only its owner can open", function()
        listen()
        assert.equal("700\n600\n", folder:must("stat -c %a libline libline/socket"))
        assert.same({ status = 0, out = "a\nb3\n", err = "" },
            send("-- note\nx = 3 print 'a' io.write 'b' return x"))
        assert.same({ status = 1, out = "", err = "libline: editor:2: no\n" }, send("\nerror 'no'"))
        assert.equal("4\n", folder:must([[echo 'x + 1' | "$libline" send -]]))
        assert.equal("running as a task\n", send("ll.sleep(0.1) print 'later'").out)
        host:says("later")
        assert.equal("", host:out():gsub("later\n", ""))
        host:stop()
        assert.equal("", folder:must("ls libline"))
    end)

    it("serves several clients at once", function()
        listen()
        send("count = 0")
        folder:must([[for i in $(seq 20); do "$libline" send 'count = count + 1' & done; wait]])
        assert.equal("20\n", send("count").out)
    end)

    it("leaves a live host's socket alone, and takes over a dead one's", function()
        listen()
        assert.matches("another host is listening", folder:libline("play --listen --device system").err)
        host:signal("KILL")
        host:wait()
        listen()
        assert.equal("1\n", send("1").out)
    end)

    it("runs nothing for a client without the token", function()
        local port = listen("0")
        assert.equal("600\n", folder:must("stat -c %a libline/token-" .. port))
        assert.matches(("0100007F:%04X 00000000:0000 0A"):format(port), shell.read("/proc/net/tcp"))
        for _, greeting in ipairs { "", "\\n", "${token%?}\\n", "${token}0\\n",
            "POST / HTTP/1.1\\r\\nHost: 127.0.0.1\\r\\n\\r\\n" } do
            assert.matches("^error %d+\nthe first line must be the token$",
                converse(port, ('printf "%seval 7\\nran = 1"'):format(greeting)))
        end
        assert.equal("nil\n", send("ran", "--port " .. port).out)
    end)

    it("takes split and joined messages, and survives bad ones", function()
        local port = listen("0")
        assert.equal("result 1\n2output 2\n3\nresult 0\n", converse(port,
            [[echo $token; printf 'ev'; sleep 0.1; printf 'al 3\n1'; sleep 0.1; printf '+1eval 8\nprint(3)']]))
        assert.matches("at most 1048576 bytes", converse(port, "echo $token; echo eval 99999999999999999999"))
        assert.matches("a message is", converse(port, "echo $token; echo 'print(1)'"))
        assert.equal("", converse(port, [[echo $token; printf 'eval 99\nran = 1']]))
        converse(port, [[echo $token; printf 'eval 44\nfor _ = 1, 40 do print(("x"):rep(1e6)) end  '; exit]])
        assert.equal("nil\n", send("ran").out)
    end)

    it("holds an editor's code for --quantize, and replies in order once it has run", function()
        local port = listen("0 --quantize 2 --timeout 0.2")
        send("ll.bpm(600) ll.every(1, function(k) last = k end)")
        assert.equal("true\t1\n", send("for _ = 1, 1e4 do end return ll.beat() % 2 == 0, ll.beat() - last").out)
        assert.matches("^result 0\nerror %d+\neditor:1: .*error %d+\neditor:1: stopped.*result 1\n1error %d+\na mes",
            converse(port, [[echo $token; printf 'eval 5\nx = 1eval 1\n(eval 17\nwhile true do endeval 1\nxbad\n']]))
        assert.not_matches("stopped", host:err())
    end)

    it("answers a syntax error and the prompt at once under --quantize, and bounds what waits", function()
        local port = listen("0 --quantize 1024 --repl")
        assert.equal("", converse(port, [[echo $token; printf 'eval 7\nran = 1%.0s' $(seq 256)]]))
        assert.matches("editor:1:", send("(").err)
        folder:await_match([[timeout 1 "$libline" send 'ran = 1' 2>&1]], "at most 256 messages")
        host:type("print('ran is', ran)")
        host:says("ran is\tnil")
    end)
end)
