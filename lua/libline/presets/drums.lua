--- ll.drums. Each gives one hit, to be played: ll.play(ll.drums.kick()). Copy one into a script to
--- change it: they use nothing but `ll`, and `with`, which fills in a hit's settings.
---@param ll table
---@param with fun(given: table?, defaults: table): table
---@return table<string, fun(settings: table?): Signal>
return function(ll, with)
    local drums = {}

    ---@param decay Input
    ---@return Input
    local function strike(decay)
        return ll.ar(0.001, decay, { release = -6 })
    end

    --- A sine that falls to `freq` from `times` as high.
    ---@param freq Input
    ---@param times number
    ---@param fall number in seconds
    ---@return Signal
    local function skin(freq, times, fall)
        return ll.sine(freq * ll.from(times):to(1, fall, -5))
    end

    --- A bass drum.
    ---@param settings {freq: Input?, decay: Input?}?
    ---@return Signal
    function drums.kick(settings)
        local p = with(settings, { freq = 48, decay = 0.45 })
        return ll.tanh(1.5 * skin(p.freq, 4.5, 0.08) * strike(p.decay)) * 0.6
    end

    --- A tom.
    ---@param settings {freq: Input?, decay: Input?}?
    ---@return Signal
    function drums.tom(settings)
        local p = with(settings, { freq = 110, decay = 0.5 })
        return (skin(p.freq, 1.6, 0.15) + 0.3 * skin(p.freq * 1.59, 1.6, 0.15) * strike(0.15)) * strike(p.decay) * 0.35
    end

    --- A snare drum: a short tone under a longer rattle.
    ---@param settings {freq: Input?, decay: Input?}?
    ---@return Signal
    function drums.snare(settings)
        local p = with(settings, { freq = 185, decay = 0.28 })
        local rattle = ll.bpf(ll.noise(), 3500, 0.6) * strike(p.decay)
        return skin(p.freq, 1.7, 0.03) * strike(0.14) * 0.3 + rattle * 0.4
    end

    --- A hand clap: three slaps, then the room.
    ---@param settings {freq: Input?, decay: Input?}?
    ---@return Signal
    function drums.clap(settings)
        local p = with(settings, { freq = 1300, decay = 0.3 })
        local slaps = ll.ar(0.001, 0.01, { release = -3 }):loop(3)
        return ll.bpf(ll.noise(), p.freq, 1.5) * (slaps + ll.delay(strike(p.decay), 0.033)) * 0.9
    end

    --- A closed hi-hat. A `decay` of 0.5 opens it.
    ---@param settings {freq: Input?, decay: Input?}?
    ---@return Signal
    function drums.hat(settings)
        local p = with(settings, { freq = 7000, decay = 0.08 })
        local metal = ll.square(317) * ll.square(465) + ll.square(821) * ll.square(1150)
        return ll.biquad_hpf(ll.noise() + metal, p.freq) * strike(p.decay) * 0.12
    end

    return drums
end
