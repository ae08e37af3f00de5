local card = require "support.card"
local needs = require "support.needs"
local shell = require "support.shell"

describe("libline play --listen", function()
    local folder = shell.for_each_test(card.folder)

    for _, editor in ipairs {
        { "vim", language = "vim",
            run = [[vim -Nes -u setup -i NONE -c 'exe "normal gg\<F5>"' -c 'qa!' song.lua]] },
        { "emacs", language = "elisp",
            run = [[emacs -Q --batch -l ./setup song.lua --eval '(progn (set-mark 1) (forward-line 2)
                (call-interactively (key-binding (kbd "C-c l"))))']] },
    } do
        needs("card", editor[1]).it("takes code from " .. editor[1] .. ", set up as in the docs", function()
            folder:start('"$libline" play --listen'):says("listening")
            folder:write("setup", shell.read("docs/live.md"):match("```" .. editor.language .. "(.-)```"))
            folder:write("song.lua", "answer = 6\nanswer = answer * 7\n\nanswer = 0\n")
            folder:must('PATH="${libline%/*}:$PATH" ' .. editor.run)
            assert.equal("42\n", folder:libline("send answer").out)
        end)
    end
end)
