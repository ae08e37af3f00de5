local card = require "support.card"
local needs = require "support.needs"

describe("libline play, far ahead of the device", function()
    needs("card").it("lets a script see each sound end when a render does", function()
        local folder <close> = card.folder()
        folder:write("a.lua", [[local ll = require "libline"
            for _ = 1, 4 do
                local sound = ll.play(ll.sine(440) * ll.ar(0.005, 0.098) * 0.1)
                repeat ll.sleep(0.01) until not sound:playing()
                print(("%.2f"):format(ll.now()))
            end]])
        local host = folder:start('"$libline" play a.lua --lookahead 1000')
        assert.equal(0, host:wait())
        assert.equal("0.11\n0.22\n0.33\n0.44\n", host:out())
    end)
end)
