--- The watchdog's last duties. It runs them on its own thread, in a Lua state of its own, while the
--- script's is stuck.
local native = require "libline.native"

return function()
    native.silence_output()
    native.stop_recording()
end
