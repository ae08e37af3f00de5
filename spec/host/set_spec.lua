local audio = require "support.audio"
local card = require "support.card"
local needs = require "support.needs"
local shell = require "support.shell"

local EDITS, CHANNELS, BEAT, FADE = 200, 5, 3000, 480
-- No sum of two of these is one of them, so a note that is doubled shows.
local GAINS = { 1, 4, 16 }

local HEAD = [[
local ll = require "libline"
ll.bpm(960)
local function on(c, x)
    local all = { 0, 0, 0, 0, 0 }
    all[c] = x
    return ll.channels(table.unpack(all))
end
local function note(c, freq, gain) ll.play(on(c, ll.sine(freq) * ll.ar(0.01, 0.04) * gain / 32)) end
]]
-- Each is on its own channel. All but the second play one note in each beat.
local LAYERS = {
    [[ll.live_loop("kick", function(k) FAULT note(1, 100 + k % 7 + ll.random(0, 50), GAIN) ll.sleep_beats(1) end)]],
    [[ll.play("pad", on(2, ll.echo(ll.sine(ll.from(80):to(400, 120)) + 2, 0.113, 0.5) / 256 * GAIN))]],
    [[ll.live_loop("bass", function()
        for i = 1, 3 do note(3, ll.choose { 150, 200, 250 }, GAIN) ll.sync(1) if i == 1 then FAULT end end
    end)]],
    [[local step = ll.pattern { 300, 310, 320, 330, 340 }
    ll.every(1, function() note(4, step(), GAIN) end)]],
    [[ll.run(function()
        while true do for i = 1, 16 do note(5, 200 + i * 9, GAIN) ll.sleep_beats(1) end end
    end)]],
}
local FAULTS = { "error 'oops'", "note(0)", "ll.sleep(-1)" }
local BREAKS = { "ll.play(", "ll.hush() ll.bpm(33) ll.play(1) error 'halfway'", "ll.run(error)", "require 'missing'" }

local function pick(list)
    return list[math.random(#list)]
end

local function layer(index, gain, fault)
    return (LAYERS[index]:gsub("GAIN", gain):gsub("FAULT", fault or ""))
end

-- The layers in a random order, but always after the head.
local function script_of(texts)
    local lines = { HEAD }
    for _, text in ipairs(texts) do
        table.insert(lines, math.random(2, #lines + 1), text .. pick { "", "\n", " -- a note" })
    end
    return table.concat(lines, "\n") .. "\n"
end

local function is_gain(ratio)
    return ratio == 1 or ratio == 4 or ratio == 16
end

-- Each beat must be the render's, times one of the gains. Gives how often that gain changed.
local function changes_by_beat(heard, plain)
    local changes, last = 0, 1
    for first = 0, #heard - BEAT, BEAT do
        local ours, theirs = audio.slice(heard, first, BEAT), audio.slice(plain, first, BEAT)
        local gain = audio.peak(ours) / audio.peak(theirs)
        assert(is_gain(gain), ("beat %d has a gain of %g"):format(first // BEAT, gain))
        audio.follows(ours, function(n)
            return theirs[n + 1] * gain
        end, 0)
        changes, last = changes + (gain ~= last and 1 or 0), gain
    end
    return changes
end

describe("a set of five layers", function()
    local it = needs("card").it
    local folder = shell.for_each_test(function()
        return card.folder(48000, CHANNELS)
    end)

    it("carries on through 200 random edits, saved and sent, good and broken", function()
        math.randomseed(13)
        local texts, saves, memory, untouched = {}, 0, {}, {}
        for i in ipairs(LAYERS) do
            texts[i] = layer(i, 1)
        end
        folder:write("plain.lua", script_of(texts))
        folder:write("a.lua", script_of(texts))
        -- The long lookahead keeps a busy machine from making a task late.
        local host = folder:start('"$libline" play a.lua --watch --listen --channels 5 --lookahead 400')
        host:says("listening")
        card.listen(folder, 0.1)
        local function send(code)
            return folder:libline("send " .. shell.quote(code))
        end
        local function save(script)
            folder:write("a.lua", script)
            saves = saves + 1
            host:says("eloaded", saves)
        end

        for edit = 1, EDITS do
            -- One more layer is edited in each quarter, and the last never.
            local index, kind = math.random(1 + (edit - 1) * 4 // EDITS), math.random(10)
            local is_loop = LAYERS[index]:find("FAULT")
            local text = layer(index, pick(GAINS), math.random(4) == 1 and pick(FAULTS) or nil)
            untouched[index] = untouched[index] or #card.heard(folder) // (4 * CHANNELS)
            if kind == 1 then
                save(script_of(texts) .. pick(BREAKS))
            elseif kind == 2 then
                assert.equal(1, send(pick { "ll.play(", "note()", "error 'no'" }).status)
            elseif kind <= 5 and is_loop then
                assert.equal(0, send(text).status)
            else
                texts[index] = text
                save(script_of(texts))
            end
            card.listen(folder, 0.03)
            if edit == 50 or edit == EDITS then
                memory[#memory + 1] = { tonumber(send("collectgarbage() return collectgarbage 'count'").out),
                    host:resident_kb() }
            end
        end
        card.listen(folder, 0.5)
        local bytes = card.heard(folder)
        host:stop()
        assert.is_nil(host:err():find("were late"))
        assert.matches("Not reloaded", host:err())
        assert.matches("last good body", host:err())
        assert.near(memory[1][1], memory[2][1], 200)
        assert.near(memory[1][2], memory[2][2], 2000)

        local frames = #bytes // (4 * CHANNELS)
        folder:must(('"$libline" render plain.lua -o plain.wav --channels 5 --seconds %d'):format(frames // 48000 + 1))
        local render = audio.wav(folder:read("plain.wav"))
        for c = 1, CHANNELS do
            local heard, plain = audio.slice(audio.floats(bytes, CHANNELS, c), 0, frames), render[c]
            audio.matches(audio.slice(heard, 0, untouched[c]), audio.slice(plain, 0, untouched[c] or frames), 0)
            if c == 2 then
                local gains, steady = {}, 0
                for i, sample in ipairs(heard) do
                    gains[i] = sample / plain[i]
                    steady = steady + (is_gain(gains[i]) and 1 or 0)
                end
                assert.equal(16, audio.peak(gains))
                assert.is_true(audio.largest_step(gains) < 15.1 / FADE)
                assert.is_true(frames - steady < saves * FADE)
            else
                assert.equal(c < CHANNELS, changes_by_beat(heard, plain) > 0)
            end
        end
    end)
end)
