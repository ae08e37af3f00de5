local mido = require "support.mido"
local needs = require "support.needs"
local shell = require "support.shell"

local folder = shell.for_each_test()

local SCRIPT = [[local ll = require "libline"
local gate = ll.steps({ 1, 0 }, 1, { bpm = "follow" }):loop()
ll.bpm(150)]]

describe("libline export, to a .mid file,", function()
    needs("mido").it("writes the controller, channel and length that its flags give, at the script's tempo", function()
        folder:write("a.lua", SCRIPT)
        folder:must '"$libline" export a.lua --line gate -o a.mid --cc 74 --channel 10 --seconds 1.2'
        local heard = {}
        for _, m in ipairs(mido.list(folder, { "a.mid" })[1]) do
            heard[#heard + 1] = m.control and ("%g:%d/%d=%d"):format(m.time, m.channel + 1, m.control, m.value) or nil
        end
        assert.same({ "0:10/74=127", "0.4:10/74=0", "0.8:10/74=127" }, heard)
    end)

    it("names a missing length or a bad flag, and writes nothing", function()
        folder:write("a.lua", SCRIPT)
        for flags, cause in pairs { [""] = "--seconds", ["--cc 120"] = "0 to 119", ["--channel 17"] = "1 to 16" } do
            local result = folder:libline("export a.lua -o a.mid " .. flags)
            assert.matches(cause, result.err, 1, true)
            assert.same({ true }, { result.status ~= 0, folder:read("a.mid") })
        end
    end)
end)
