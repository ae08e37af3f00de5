--- ll.synths. Each gives one voice, for an instrument: ll.voices(ll.synths.pad). Copy one into a
--- script to change it: they use nothing but `ll`, and `with`, which fills in a note's settings.
---@param ll table
---@param with fun(given: table?, defaults: table, velocity: any): table
---@return table<string, fun(note: Input|string, velocity: number?, settings: table?): Signal>
return function(ll, with)
    local synths = {}

    --- A saw and a sine, through a resonant filter that closes.
    ---@param note Input|string
    ---@param velocity number?
    ---@param settings {cutoff: Input?, q: Input?, decay: Input?}?
    ---@return Signal
    function synths.bass(note, velocity, settings)
        local p, freq = with(settings, { cutoff = 1500, q = 3, decay = 0.3 }, velocity), ll.mtof(note)
        local opening = ll.ar(0.002, p.decay, { release = -4 })
        local tone = ll.biquad_lpf(ll.saw(freq), 2 * freq + p.cutoff * opening, p.q) - ll.sine(freq) * 0.5
        return ll.tanh(tone) * ll.adsr(0.003, 0.2, 0.7, 0.06) * (velocity or 1) * 0.3
    end

    --- Three saws, slightly out of tune and spread from left to right.
    ---@param note Input|string
    ---@param velocity number?
    ---@param settings {cutoff: Input?, attack: Input?, release: Input?}?
    ---@return Signal
    function synths.pad(note, velocity, settings)
        local p, freq = with(settings, { cutoff = 1400, attack = 0.6, release = 1.5 }, velocity), ll.mtof(note)
        local saws = {}
        for side = -1, 1 do
            table.insert(saws, ll.pan(ll.saw(freq * ll.interval(0.09 * side), 0.3 * side), 0.8 * side))
        end
        local level = ll.adsr(p.attack, 0, 1, p.release, { attack = "sine", release = -3 })
        return ll.biquad_lpf(ll.mix(saws), p.cutoff) * level * (velocity or 1) * 0.1
    end

    --- Seven saws, out of tune by up to `detune` semitones, and spread from left to right.
    ---@param note Input|string
    ---@param velocity number?
    ---@param settings {detune: Input?, cutoff: Input?, attack: Input?, release: Input?}?
    ---@return Signal
    function synths.supersaw(note, velocity, settings)
        local p = with(settings, { detune = 0.25, cutoff = 9000, attack = 0.01, release = 0.3 }, velocity)
        local freq, saws = ll.mtof(note), {}
        -- Uneven steps and phases, so that the saws never all meet.
        for i, offset in ipairs { -1, 0.57, -0.19, 0, 0.23, -0.61, 0.97 } do
            local saw = ll.osc("saw", freq * ll.interval(p.detune * offset), { phase = i * i * 0.618 })
            saws[i] = ll.pan(saw, (i - 4) / 3)
        end
        return ll.biquad_lpf(ll.mix(saws), p.cutoff) * ll.adsr(p.attack, 0, 1, p.release) * (velocity or 1) * 0.07
    end

    --- An electric piano: one sine bends another's phase, and more so for a hard note.
    ---@param note Input|string
    ---@param velocity number?
    ---@param settings {brightness: Input?, decay: Input?}?
    ---@return Signal
    function synths.keys(note, velocity, settings)
        local p, freq = with(settings, { brightness = 1, decay = 3 }, velocity), ll.mtof(note)
        velocity = velocity or 1
        local bend = ll.sine(freq) * ll.ar(0.001, 1.2, { release = -4 }) * 0.3
            + ll.sine(freq * 7) * ll.ar(0.001, 0.12, { release = -5 }) * 0.06
        local level = ll.adsr(0.002, p.decay, 0, 0.15, { curve = -4 })
        return ll.sine(freq, bend * p.brightness * velocity) * level * velocity * 0.2
    end

    --- A plucked string: a burst of noise goes round a delay, and loses its highs on the way.
    ---@param note Input|string
    ---@param velocity number?
    ---@param settings {cutoff: Input?, decay: Input?}?
    ---@return Signal
    function synths.pluck(note, velocity, settings)
        local p, freq = with(settings, { cutoff = 3000, decay = 2 }, velocity), ll.mtof(note)
        local period = 1 / freq
        local burst = ll.hpf(ll.lpf(ll.noise(), p.cutoff) * ll.ar(0.0005, period), 40)
        local maths = type(freq) == "number" and math or ll
        -- The loop takes one sample, and the mean of two neighbours half of one.
        local samples, angle = period * ll.sr - 1.5, maths.min(freq / ll.sr, 0.35) * (2 * math.pi)
        -- A delay reads between two samples. These weights of them keep the fundamental in tune.
        local far, near = maths.sin(angle * (samples % 1)), maths.sin(angle * (1 - samples % 1))
        local length = (maths.floor(samples) + far / (far + near)) / ll.sr
        -- That and the mean pass only so much of the fundamental. A band gives the rest back.
        local passed = maths.sin(angle) / (far + near) * maths.cos(angle / 2)
        local kept = 0.001 ^ (period / p.decay)
        local string = ll.feedback(function(y)
            local mean = (ll.delay(y, length, 0.2) + ll.delay(y, length + 1 / ll.sr, 0.2)) * (kept / 2)
            return burst + mean + ll.bpf(mean, freq, 0.5) * (1 / passed - 1)
        end)
        return string * (velocity or 1) * 0.5
    end

    return synths
end
