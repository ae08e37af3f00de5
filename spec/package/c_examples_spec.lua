-- Runs the C examples of sharing and editing, and compares their samples with the formulas.
local audio = require "support.audio"
local shell = require "support.shell"

local SR = 48000
local ramp = audio.ramp

-- `make test` builds each example, and the library with it, in these configurations.
local function run(config, name)
    local result = shell.run(("%s build/%s/examples/%s"):format(shell.FIXED_ADDRESSES, config, name))
    assert.equal(0, result.status, result.err)
    return audio.floats(result.out), result.err
end

describe("examples/c/first.c", function()
    it("prints a straight rise and a cosine fall", function()
        local samples = {}
        for word in shell.must(shell.FIXED_ADDRESSES .. " build/sanitize/examples/first"):gmatch("%S+") do
            table.insert(samples, tonumber(word))
        end
        assert.equal(12, #samples)
        audio.follows(samples, function(n)
            return n < 4 and n / 4 or (1 + math.cos(math.pi * (n - 4) / 8)) / 2
        end, 1e-4)
    end)
end)

describe("examples/c/voices.c", function()
    local KNOB, RETUNE, RELEASE = SR, 480, 0.4 * SR

    local function note(n, on, off, hz, sustain)
        local level = n < on + 480 and ramp(n, on, 480, 0, 1) or ramp(n, on + 480, 4800, 1, sustain)
        if n >= off then
            level = ramp(n, off, RELEASE, 0.25, 0)
        elseif on < KNOB and n >= KNOB then
            level = ramp(n, KNOB, RETUNE, 0.5, 0.25)
        end
        return level * math.sin(2 * math.pi * hz * (n - on) / SR)
    end

    it("plays each velocity, follows the knob with no jump, and uses a voice again", function()
        local samples, err = run("sanitize", "voices")
        assert.equal("", err)
        assert.equal(124800, #samples)
        for n = 0, #samples - 1, 7 do
            local expected = 0.5 * note(n, 96000, 105600, 55, 0.25)
            for k = 1, 16 do
                expected = expected + 0.25 / k * note(n, 2400 * (k - 1), 72000, 110 * k, 0.5)
            end
            -- The new level takes 10 ms, give or take a sample.
            local tolerance = n >= KNOB and n <= KNOB + RETUNE and 5e-4 or 1e-5
            if math.abs(samples[n + 1] - expected) > tolerance then
                assert.near(expected, samples[n + 1], tolerance, "sample " .. n)
            end
        end
    end)
end)

describe("examples/c/threads.c", function()
    for config, checks in pairs { thread = "races", sanitize = "leaks" } do
        it("plays every point that it is fed, in bounded memory, with no " .. checks, function()
            local samples, err = run(config, "threads")
            assert.equal(240000, #samples)
            audio.follows(samples, function(n)
                local k = n // 480
                return ramp(n, 480 * k, 480, k * 7 % 11 / 10, (k + 1) * 7 % 11 / 10)
            end, 1e-6)
            -- Ten points of lookahead, the two around the playhead, and one not yet dropped.
            assert.is_true(tonumber(err:match("^the lane held at most (%d+) points\n$")) <= 13, err)
        end)
    end
end)

describe("examples/c/saving.c", function()
    it("reads at another sample rate what it wrote", function()
        assert.equal("0.5 after a second\n", shell.must(shell.FIXED_ADDRESSES .. " build/sanitize/examples/saving"))
    end)
end)
