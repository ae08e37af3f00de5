local audio = require "support.audio"
local shell = require "support.shell"

local prefix = os.getenv("SPORTH") or ""

describe("the Sporth binding", function()
    if prefix == "" then
        pending("and its examples need an installed Sporth: make test SPORTH=PREFIX")
        return
    end
    local folder
    setup(function()
        folder = shell.folder()
        for _, source in ipairs { "spec/c/sporth/probe", "examples/sporth/fm",
            "examples/sporth/soundpipe" } do
            shell.must(("cc -Isrc/line -I%s/include %s.c build/lib/libline.a -L%s/lib -lsporth "
                .. "-lsoundpipe -lsndfile -lm -ldl -o %s"):format(shell.quote(prefix), source,
                shell.quote(prefix), folder:file(source:match("%w+$"))))
        end
    end)
    teardown(function()
        folder:close()
    end)

    local function samples_of(patch)
        return folder:must("./probe " .. shell.quote(patch))
    end

    it("steps a line into a variable that it makes", function()
        assert.equal("0 1 2 3 4 5 6 7 8 8 | 108", samples_of "_lines fe _made get")
    end)

    it("binds a variable that exists", function()
        assert.equal("100 101 102 103 104 105 106 107 108 108 | 108",
            samples_of "_lines fe _existing get")
    end)

    it("rewinds only the line that was current, on a trigger", function()
        assert.equal("0 1 2 3 0 1 2 3 0 1 | 108",
            samples_of "_made get 3 eq _rewind fe _lines fe _made get")
    end)

    local function rendered(name)
        folder:must("./" .. name)
        return audio.floats(folder:must("sox " .. name .. ".wav -t f32 -"))
    end

    it("drives the FM example, whose level is struck twice a second", function()
        local samples = rendered "fm"
        for strike = 0, 7 do
            assert.is_true(audio.peak(audio.slice(samples, strike * 22050, 2000)) > 0.3)
            assert.is_true(audio.peak(audio.slice(samples, strike * 22050 + 20500, 1000)) < 1e-6)
        end
    end)

    it("drives the Soundpipe example to 220 Hz", function()
        local second = audio.slice(rendered "soundpipe", 44100, 44100)
        assert.near(0.5 * 0.5 / 1.98, audio.amplitude(second, 220, 44100), 2e-3)
    end)
end)
