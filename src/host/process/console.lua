--- The terminal: messages, a status line, and keeping both out of the way of a line being typed.
local native = require "libline.native"
local Player = require "libline.player"

local console = {
    ---@type boolean libedit is showing a line
    editing = false,
    ---@type boolean that line has been wiped, and must be drawn again
    wiped = false,
    ---@type boolean the script is on its way to --from
    drops_prints = false,
}

local stderr_descriptor = 2
local status_column

function console.hide_status()
    if status_column and console.width() then
        io.stderr:write("\0277\27[", status_column, "G\27[K\0278")
    end
    status_column = nil
end

local function make_room()
    console.hide_status()
    if console.editing and not console.wiped then
        io.stdout:write("\r\27[K"):flush()
        console.wiped = true
    end
end

--- To standard output.
---@param text string
function console.write(text)
    make_room()
    io.stdout:write(text)
    if console.editing and not text:find("\n$") then
        io.stdout:write("\n")
    end
    io.stdout:flush()
end

--- To standard error.
---@param message string
function console.say(message)
    make_room()
    io.stderr:write("libline: " .. message .. "\n")
end

--- The width of the terminal that messages go to, if they do and it can show a status.
---@return integer?
function console.width()
    local width, in_background = native.terminal_width(stderr_descriptor)
    return os.getenv("TERM") ~= "dumb" and not in_background and width or nil
end

--- Shows a status beside the cursor: to the right of a line being typed, if there is room.
---@param text string
---@param taken integer? columns that the line fills
function console.show_status(text, taken)
    local width = console.width()
    local column = width and (taken and width - #text or 1)
    if not column or taken and column <= taken + 2 then
        return console.hide_status()
    end
    local from = math.min(column, status_column or column)
    io.stderr:write(("\0277\27[%dG\27[K\27[%dG\27[2m%s\27[m\0278")
        :format(from, column, text:sub(1, width - 1)))
    status_column = column
end

function console.mute_libraries()
    stderr_descriptor = native.mute_libraries(io.stderr)
end

--- Shows a script's warnings and what its children print, clear of the status and the prompt.
function console.share_with_script()
    local warn = warn
    rawset(_G, "warn", function(...)
        make_room()
        return warn(...)
    end)
    rawset(os, "execute", function(command)
        make_room()
        return native.execute(command)
    end)
    rawset(io, "popen", native.popen)
end

--- Sends print and io.write to whoever asked for the running task.
function console.capture_print()
    local function emit(text)
        return console.drops_prints or (Player.output() or console.write)(text)
    end
    rawset(_G, "print", function(...)
        local words = table.pack(...)
        for i = 1, words.n do
            words[i] = tostring(words[i])
        end
        emit(table.concat(words, "\t") .. "\n")
    end)
    local write = io.write
    rawset(io, "write", function(...)
        local is_watched = console.drops_prints or console.editing or status_column or Player.output()
        if not is_watched or io.output() ~= io.stdout then
            return write(...)
        end
        emit(table.concat { ... })
        return io.stdout
    end)
end

return console
