-- Renders a function in mono at 1000 Hz, where a sample is a millisecond. Gives the piece too.
local ll = require "libline"

return function(seconds, fn)
    local piece = ll.load(fn, { sr = 1000, channels = 1 })
    return piece:render(seconds), piece
end
