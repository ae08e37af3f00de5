--- Gives a `plot` method to each class of signal but the line, which has its own. Load those classes first.
local check = require "libline.base.check"
local context = require "libline.stage.context"
local entries = require "libline.api.entries"
local lazy = require "libline.base.lazy"
local signal = require "libline.signal.signal"
local page = lazy.require "libline.plot.page"
local portrait = lazy.require "libline.pictures.portrait"

local KEYS = { format = true, width = true, height = true, print = true, seconds = true, bar = true }
local MOST_SECONDS = 3600

--- Draws the signal, played alone from its start, as a line's `plot` does: to its end, or if it has none
--- for 4 seconds.
---@param self Signal
---@param options PlotOptions? and `seconds`, how much to draw
---@return string
local function plot(self, options)
    if not signal.is(self) then
        check.expected("self", "signal", self)
    end
    options = check.options(options, KEYS)
    local sr = self.sr or context.sr()
    local seconds = options.seconds and check.number("seconds", options.seconds, 1 / sr, MOST_SECONDS)
    return (page.show({ trace = portrait.of(self, sr, seconds) }, options))
end

-- Any signal can be its object, so it is not guarded as a method of one class.
local entry = entries.add({}, { plot = plot }).plot
for name, class in pairs(check.classes) do
    if class.__add and name ~= "line" then
        class.plot = entry
    end
end
