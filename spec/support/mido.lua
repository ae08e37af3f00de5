-- Runs mido_peer.py in a scratch folder. The distribution's Python may not be the first on PATH.
local shell = require "support.shell"

local mido = {}

local PEER = ("%s %s "):format(shell.run("python3 -c 'import mido'").status == 0 and "python3" or "/usr/bin/python3",
    shell.quote(shell.ROOT .. "/spec/support/mido_peer.py"))

-- Gives the names of that many random files.
function mido.invent(folder, count)
    local names = {}
    folder:must(PEER .. "invent " .. count)
    for i = 1, count do
        names[i] = i .. ".mid"
    end
    return names
end

-- For each file, an array of mido's messages, each with its `time` and `beat` from the start, and its `track`.
function mido.list(folder, names)
    return assert(load(folder:must(PEER .. "list " .. table.concat(names, " "))))()
end

return mido
