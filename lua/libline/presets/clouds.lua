--- ll.effects.grains. Copy it into a script to change it: it uses nothing but `ll`, and `with`, which
--- fills in its settings.
---@param ll table
---@param with fun(given: table?, defaults: table): table
---@return table<string, fun(sound: string|number[], settings: table?): Signal>
return function(ll, with)
    local clouds = {}

    --- A cloud of grains: `density` of them a second, each `size` seconds long. Each begins within `spread`
    --- seconds of `position`, which runs from 0 to 1 through the sound.
    ---@param sound string|number[]
    ---@param settings {position: Input?, size: Input?, density: Input?, speed: Input?, spread: Input?}?
    ---@return Signal
    function clouds.grains(sound, settings)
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

    return clouds
end
