local card = require "support.card"
local needs = require "support.needs"

local HEAD = 'local ll = require "libline"\n'

describe("libline play", function()
    local it, it_with_tools = needs("card").it, needs("card", "jack tools").it
    local folder
    after_each(function() folder:close() end)

    local function play(script, options)
        folder:write("a.lua", script)
        return folder:start('"$libline" play a.lua ' .. (options or ""))
    end

    for _, device in ipairs { "default", "system" } do
        it_with_tools("answers while the " .. device .. " device is gone, and takes it back", function()
            folder = card.folder()
            local host = play(HEAD .. "ll.play(0.5)", "--repl --midi --device " .. device)
            host:type("'re' .. 'ady'")
            host:says("ready")
            folder.jack:stop()
            host:says("lost or stalled")
            host:type("6 * 7")
            host:says("42")
            card.start_server(folder)
            host:says("is back")
            host:type("ll.sleep(0.5) return 'moving'")
            host:says("moving")
            assert.matches("libline:in", folder:must("jack_lsp"))
            folder.jack:stop()
            host:end_input()
            assert.equal(0, host:wait())
        end)
    end

    it("quits while the sound server hangs", function()
        folder = card.folder()
        local host = play(HEAD .. "ll.play(0.5)")
        card.listen(folder, 0.2)
        folder.jack:signal("STOP")
        host:says("lost or stalled")
        host:signal("TERM")
        assert.equal(0, host:wait())
    end)
end)
