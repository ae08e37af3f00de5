--- ll.effects. Copy one into a script to change it: they use nothing but `ll`, and `with`, which fills in settings.
---@param ll table
---@param with fun(given: table?, defaults: table): table
---@return table<string, fun(x: Input, settings: table?): Signal>
return function(ll, with)
    local effects = {}

    --- Adds a copy on each side whose delay wavers, so that one voice sounds like several.
    ---@param x Input
    ---@param settings {rate: Input?, depth: Input?, mix: Input?}? in Hz; from 0 to 1; the copies' share
    ---@return Signal
    function effects.chorus(x, settings)
        local p = with(settings, { rate = 0.6, depth = 0.5, mix = 0.5 })
        local waver = ll.channels(ll.sine(p.rate), ll.sine(p.rate, 0.25))
        return x * (1 - p.mix) + ll.delay(x, 0.015 + 0.005 * p.depth * waver, 0.03) * p.mix
    end

    return effects
end
