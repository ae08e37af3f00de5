local shell = require "support.shell"

describe("a spec's needs", function()
    local folder = shell.for_each_test()

    it("skip a test with the reason, before its set-up, and only if one is lacking", function()
        local path = folder:write("a_spec.lua", [[
            local needs = require "support.needs"
            describe("lacking", function()
                before_each(error)
                needs("sh", "no-such-program").it("is skipped", error)
            end)
            needs("sh").it("fails", function() error "it ran" end)]])
        local out = shell.run(shell.BUSTED .. " -o TAP " .. path).out
        assert.matches("^ok 1 %- # SKIP lacking is skipped: needs no%-such%-program\nnot ok 2 .*it ran\n1%.%.2\n$", out)
    end)
end)
