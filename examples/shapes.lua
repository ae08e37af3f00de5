-- Each shape, going from 1 to 4 in a second. `libline plot` draws them.
local ll = require "libline"

local function bounce(x)
    return 1 - math.abs(math.cos(3.5 * math.pi * x)) * (1 - x) ^ 2
end

for _, shape in ipairs {
    { '"linear"', "linear" },
    { "4, an exponential", 4 },
    { "-4, an exponential", -4 },
    { "ll.curve(2)", ll.curve(2) },
    { '"geometric"', "geometric" },
    { '"sine"', "sine" },
    { '"welch"', "welch" },
    { '"squared"', "squared" },
    { '"cubed"', "cubed" },
    { "ll.approach(0.2)", ll.approach(0.2) },
    { '"step"', "step" },
    { "ll.bezier(0.2, 6)", ll.bezier(0.2, 6) },
    { "ll.bezier(0.8, 0, 0.2, 1)", ll.bezier(0.8, 0, 0.2, 1) },
    { "the array {0, 0.8, 0.3, 1}", { 0, 0.8, 0.3, 1 } },
    { "a function", bounce },
} do
    ll.from(1, { name = shape[1] }):to(4, 1, shape[2]):wait(0.25)
end
ll.line({ name = "ticks" }):add_tick(0.5):add_tick(0.25):add_tick(0.5)
