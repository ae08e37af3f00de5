--- Output files: their formats, and replacing one only when its successor is complete.
local events = require "libline.host.process.events"
local exit = require "libline.host.process.exit"
local native = require "libline.native"

local files = {}

local formats = { wav = "wav", flac = "flac", aif = "aiff", aiff = "aiff", ogg = "ogg", opus = "opus", mp3 = "mp3" }

---@param path string
---@param takes_midi boolean?
---@return string
function files.sound_format(path, takes_midi)
    local extension = path:lower():match("%.(%w+)$")
    return formats[extension] or takes_midi and (extension == "mid" or extension == "midi") and "mid"
        or exit.misuse(("%s: the name must end in .wav, .flac, .aiff, .ogg, .opus or .mp3%s")
            :format(path, takes_midi and ", or in .mid for the notes" or ""))
end

---@return string 32 hexadecimal digits
function files.random_text()
    return (native.random_bytes():gsub(".", function(byte)
        return ("%02x"):format(byte:byte())
    end))
end

--- Fails if a signal has asked for the end.
---@param path string that was to be written
function files.stop_if_quitting(path)
    if events.is_quitting() then
        exit.fail(("%s; %s is not written"):format(events.quit, path), 128 + events.signal)
    end
end

--- A hidden name says whose it is, so that what a killed process left can be told from work in hand.
---@param folder string empty, or ending in a slash
---@return string path
local function fresh_temporary(folder)
    local machine, process = native.identity()
    local prefix = (".libline-%s-"):format(machine:sub(1, 64):gsub("[^%w.-]", "_"))
    for _, name in ipairs(native.names_in(folder .. ".", prefix)) do
        local owner = tonumber(name:match("^([1-9]%d*)%-%x+$", #prefix + 1) or "")
        -- A container may have this machine's name, and processes that cannot be seen from here.
        if owner and owner < 1 << 31 and not native.process_exists(owner)
            and not native.is_being_written(folder .. name) then
            os.remove(folder .. name)
        end
    end
    return ("%s%s%d-%s"):format(folder, prefix, process, files.random_text():sub(1, 12))
end

--- A name to write under, beside `path`, and the function that puts that file in its place.
---@param path string
---@return string temporary
---@return function commit
function files.replacement(path)
    local existing = native.file_info(path)
    if existing and existing.kind ~= "file" then
        exit.fail(("cannot write %s: it is not a regular file"):format(path))
    elseif existing then
        local file, problem = io.open(path, "r+b")
        exit.unless_failed("cannot write", file, problem):close()
    end
    local target = existing and existing.path or path
    local temporary = fresh_temporary(target:match("^.*/") or "")
    exit.remove(temporary)
    return temporary, function()
        -- A signal may have cut a script's child short since anyone last looked.
        files.stop_if_quitting(path)
        if existing then
            native.set_mode(temporary, existing.mode)
        end
        exit.unless_failed("cannot write " .. path, os.rename(temporary, target))
    end
end

---@param temporary string
---@param bytes string
---@param path string that it will become
function files.fill(temporary, bytes, path)
    local cannot = "cannot write " .. path
    local file, problem = io.open(temporary, "wb")
    exit.unless_failed(cannot, file, problem and problem:sub(#temporary + 3))
    exit.unless_failed(cannot, file:write(bytes))
    exit.unless_failed(cannot, file:close())
end

---@param path string
---@param bytes string
function files.write(path, bytes)
    local temporary, commit = files.replacement(path)
    files.fill(temporary, bytes, path)
    commit()
end

return files
