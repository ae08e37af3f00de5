--- ll.effects. Copy one into a script to change it: they use nothing but `ll`, and `with`, which fills in settings.
---@param ll table
---@param with fun(given: table?, defaults: table): table
---@return table<string, fun(x: Input|string|number[], settings: table?): Signal>
return function(ll, with)
    local effects = {}

    --- Adds a copy on each side whose delay wavers, so that one voice sounds like several.
    ---@param x Input
    ---@param settings {rate: Input?, depth: Input?, mix: Input?}? in Hz; from 0 to 1; the copies' share
    ---@return Signal
    function effects.chorus(x, settings)
        local p = with(settings, { rate = 0.6, depth = 0.5, mix = 0.5 })
        local waver = ll.channels(ll.sine(p.rate), ll.sine(p.rate, 0.25))
        local copies = ll.delay(x, 0.015 + 0.005 * p.depth * waver, 0.03)
        return x * (1 - p.mix) + copies * p.mix
    end

    --- A cloud of grains: `density` of them a second, each `size` seconds long. Each begins within `spread`
    --- seconds of `position`, which runs from 0 to 1 through the sound.
    ---@param sound string|number[]
    ---@param settings {position: Input?, size: Input?, density: Input?, speed: Input?, spread: Input?}?
    ---@return Signal
    function effects.grains(sound, settings)
        local p = with(settings, { position = 0.5, size = 0.1, density = 40, speed = 1, spread = 0.02 })
        local place = p.position * ll.duration(sound) + p.spread * ll.noise()
        -- So many samplers take turns, and each is heard for this share of its turn.
        local samplers, cloud = 16, 0
        local rate = ll.max(p.density, 0) / samplers
        local share, turn = ll.clamp(p.size * rate, 1e-9, 1), ll.phasor(rate)
        for k = 0, samplers - 1 do
            local phase = (turn - k / samplers) % 1
            local window = ll.sin(math.pi * ll.min(phase / share, 1)) ^ 2
            cloud = cloud + window * ll.sampler(sound, { trigger = ll.lt(phase, 0.5), speed = p.speed,
                start = place, stop = place, loop_start = 0, loop_end = ll.duration(sound) })
        end
        return cloud / ll.max(share * samplers, 1) ^ 0.5
    end

    return effects
end
