-- The reverb's figures, for docs/reverb.md.
local acoustics = require "support.acoustics"
local measure = require "bench.measure"

local SR = measure.SR
local BANDS = { 125, 500, 2000, 8000 }

local function furthest(ideal, values)
    table.sort(values, function(a, b) return math.abs(a - ideal) > math.abs(b - ideal) end)
    return values[1]
end

local function undamped_row(seconds)
    local left, right = acoustics.response(seconds, 0, SR)
    local powers = { [left] = acoustics.powers(left), [right] = acoustics.powers(right) }
    local function worse(format, ideal, figure)
        return format:format(furthest(ideal, { figure(left), figure(right) }))
    end
    local function decay_error(samples)
        return 100 * (acoustics.decay_time(samples, SR) / seconds - 1)
    end
    measure.row(tostring(seconds),
        worse("%+.1f%%", 0, decay_error),
        worse("%+.1f%%", 0, function(samples)
            local errors = {}
            for i, freq in ipairs(BANDS) do
                errors[i] = decay_error(acoustics.band(samples, freq, SR))
            end
            return furthest(0, errors)
        end),
        worse("%+.1f dB", 0, function(samples) return 10 * math.log(acoustics.energy(samples), 10) end),
        worse("%.1f dB", 0, function(samples) return acoustics.unevenness(powers[samples], SR) end),
        worse("%.1f dB", 5.57, function(samples) return acoustics.ripple(powers[samples]) end),
        worse("%.2f", 1, function(samples) return acoustics.echo_density(samples, 0.1, SR) end),
        ("%.2f"):format(acoustics.correlation(left, right, SR)))
end

return function()
    measure.table("The reverb, with no damping", "seconds", "decay's error", "in the worst band", "level", "flatness",
        "ripple", "echo density", "correlation")
    for _, seconds in ipairs { 0.3, 1, 3, 10 } do
        undamped_row(seconds)
    end
    measure.table("The decay times of a reverb of 2 s", "damping", "250 Hz", "1 kHz", "2 kHz", "5 kHz", "10 kHz")
    for _, damping in ipairs { 0, 0.25, 0.5, 1 } do
        local row, left = { tostring(damping) }, acoustics.response(2, damping, SR)
        for i, freq in ipairs { 250, 1000, 2000, 5000, 10000 } do
            row[i + 1] = ("%.2f"):format(acoustics.decay_time(acoustics.band(left, freq, SR), SR))
        end
        measure.row(table.unpack(row))
    end
end
