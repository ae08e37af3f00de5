--- Gives signals their pictures.
local check = require "libline.base.check"
local context = require "libline.stage.context"
local page = require "libline.plot.page"
local portrait = require "libline.pictures.portrait"
local signal = require "libline.signal.signal"

local KEYS = { format = true, width = true, height = true, print = true, seconds = true, bar = true }
local MOST_SECONDS = 3600

---@param input Signal
---@param options any
---@return string
function signal.surroundings.plot(input, options)
    options = check.options(options, KEYS)
    local sr = input.sr or context.sr()
    local seconds = options.seconds and check.number("seconds", options.seconds, 1 / sr, MOST_SECONDS)
    return (page.show({ trace = portrait.of(input, sr, seconds) }, options))
end

return {}
