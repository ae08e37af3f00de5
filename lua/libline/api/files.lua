--- Lines from files.
local check = require "libline.base.check"
local context = require "libline.stage.context"
local lazy = require "libline.base.lazy"
local readers = lazy.require "libline.api.readers"

local ll = {}

local OPTIONS = { sr = true, bpm = true, name = true, time = true, value = true, decimal = true }

--- The line in a .line file, or in a table of times and values (such as .csv, .txt or .PitchTier).
---@param path string a relative one starts beside the script
---@param options ReadOptions?
---@return Line
function ll.read(path, options)
    check.type("path", path, "string")
    options = check.options(options, OPTIONS)
    return (readers.read(context.resolve(path), check.sr(options.sr or context.sr()), options))
end

return ll
