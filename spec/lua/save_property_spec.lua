-- Random edits to random patches.
local audio = require "support.audio"
local patches = require "support.patches"
local session = require "support.session"

-- At the sessions' usual rate, a patch's own steps would hide a click.
local SR, SAVE_AT, SECONDS = 32000, 0.4137, 0.9

-- The largest step from `from` on, and the peak.
local function measure(samples, from)
    local first = math.floor(from * SR)
    return audio.largest_step(audio.slice(samples, first)), audio.peak(audio.slice(samples, first + 1))
end

-- One number differs; or else what feeds a memory does, or the memory itself.
local function versions(seed)
    local old, numbers = patches.script(seed, { smooth = true })
    if seed % 2 == 0 then
        return old, (patches.script(seed, { smooth = true, edit = seed * 7 % numbers + 1 }))
    end
    local function with_layer(signal_seed, effect_seed)
        local signal = patches.dice(signal_seed, { smooth = true }):signal(1)
        return ('%sll.play("layer", %s)'):format(old, patches.dice(effect_seed):effect(signal))
    end
    return with_layer(seed, seed), with_layer(seed + 1000, seed % 4 == 1 and seed or seed + 1000)
end

describe("a random edit that is saved", function()
    local usual_sr, usual_channels = session.SR, session.CHANNELS
    setup(function() session.SR, session.CHANNELS = SR, 1 end)
    teardown(function() session.SR, session.CHANNELS = usual_sr, usual_channels end)

    it("makes no step larger than either version has alone, beyond a crossfade's own", function()
        for seed = 1, 48 do
            local old, new = versions(seed)
            local allowed = 0
            for _, version in ipairs { old, new } do
                local step, peak = measure(session.render(version, SECONDS)[1], 0.25)
                -- A crossfade between opposites moves by twice the peak, in 10 ms.
                allowed = math.max(allowed, step + 2 * peak / (0.01 * SR))
            end
            local live <close> = session.open(old)
            assert.matches("^reloaded", live:play_until(SAVE_AT):save(new))
            assert.near(0, measure(live:play_until(SECONDS)[1], SAVE_AT), allowed, old .. "\n" .. new)
        end
    end)
end)
