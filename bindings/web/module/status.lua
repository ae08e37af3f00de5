-- Evaluated in a live player, to print its part of a Status as JSON.
local ll = require "libline"
local status, layers, playheads = ll.status(), {}, {}
local MOST_PLAYHEADS, MOST_POINTS, SUMMED = 64, 1024, 64

for i, layer in ipairs(status.layers) do
    local name = layer.name:gsub('[%c"\\]', function(c) return ("\\u%04x"):format(c:byte()) end)
    layers[i] = ('{"name":"%s","level":%.6g,"muted":%s,"soloed":%s,"heard":%s}')
        :format(name, layer.level, layer.is_muted, layer.is_soloed, layer.is_heard)
end
for _, playing in ipairs(status.lines) do
    local line, sum = playing.line, 0
    if #playheads < MOST_PLAYHEADS and (line:index_at(1e15) or 0) <= MOST_POINTS and line:duration() < math.huge then
        local points = line:points()
        for i = 1, math.min(#points, SUMMED) do
            sum = sum + points[i].value
        end
        table.insert(playheads, ('{"points":%d,"duration":%.17g,"sum":%.17g,"time":%.9g}')
            :format(#points, line:duration(), sum, math.min(playing.time, 1e15)))
    end
end
local region = status.from and ('"region":[%.9g,%.9g],'):format(status.from, status.to) or ""
print(('{"seconds":%.9g,"beat":%.12g,"bpm":%.9g,"beatsPerBar":%.9g,%s"readsInput":%s,"takesKeys":%s,'
    .. '"layers":[%s],"playheads":[%s]}'):format(ll.now(), ll.beat(), ll.bpm(), status.beats_in_bar, region,
    status.reads_input, status.takes_keys, table.concat(layers, ","), table.concat(playheads, ",")))
