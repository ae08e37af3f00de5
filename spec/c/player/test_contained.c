/* Scripts that mean harm, each beside one that must play on. */
#include "rig.h"

#define MEGABYTE ((size_t)1 << 20)
#define SPIN "function() while true do end end"

typedef struct {
    const char *code, *cause;
} attempt;

static rig *guarded_rig(double timeout)
{
    rig *r = open_rig(0, (ll_player_options){.timeout = timeout, .memory = 16 * MEGABYTE});
    must_load(r, "good.lua", HEAD "ll.play(0.5)");
    play(r, 1);
    return r;
}

static void assert_unharmed(rig *r)
{
    assert_near(play(r, 200), 0.5, 0);
    must_load(r, "good.lua", HEAD "ll.play(0.5) ll.play(0.25)");
    assert_near(play(r, 200), 0.75, 0);
    close_rig(r);
}

static void assert_refused(const attempt *attempts, size_t count, double timeout)
{
    rig *r = guarded_rig(timeout);
    for (size_t i = 0; i < count; i++) {
        char text[1024];
        snprintf(text, sizeof text, HEAD "ll.play(9) %s", attempts[i].code);
        if (load_as(r, "bad.lua", text) == 0)
            fail_msg("it has run: %s", attempts[i].code);
        assert_has(ll_player_error(r->p), attempts[i].cause);
    }
    assert_string_equal(r->asked, "debug.lua debug/init.lua ");
    assert_unharmed(r);
}

#define NEEDS_DEBUG                                                                                \
    {                                                                                              \
        "require 'debug'", "not found"                                                             \
    }

TEST(there_is_no_way_to_the_system)
{
    const attempt attempts[] = {
        NEEDS_DEBUG,
        {"io.open('x', 'w')", "a contained script has no io"},
        {"debug.sethook()", "a contained script has no debug"},
        {"package.loadlib('libc.so.6', '*')", "no package"},
        {"os.execute 'true'", "no execute"},
        {"os.remove 'x'", "no remove"},
        {"os.getenv 'HOME'", "no getenv"},
        {"os.exit(3)", "cannot end the program"},
        {"loadfile 'x'", "no loadfile"},
        {"load('return dofile')()('x')", "nil value"},
        {"require 'libline.core'", "not found"},
        {"dofile '/etc/passwd'", "no such file"},
        {"dofile 'a/../../secret'", "no such file"},
        {"dofile 'C:secret'", "no such file"},
        {"ll.read '/etc/a.csv'", "no such file"},
        {"ll.midi.read '../a.mid'", "no such file"},
        {"ll.load '/etc/passwd'", "no such file"},
        {"ll.sampler '/a.wav'", "no sound called"},
        {"ll.from(0):to(1, 1):write 'a.csv'", "has no files"},
        {"string.dump(print)", "no dump"},
        {";('').dump(print)", "no dump"},
        {"assert(load('\\27Lua', 'x', 'b'))", "binary chunk"},
        {"load(function() end)", "only a string"},
        {"collectgarbage 'stop'", "cannot set the collector"},
        {"ll.play(0).stage.engine:render(1)", "a program plays this engine"},
    };
    assert_refused(attempts, COUNT(attempts), 10);
}

/* It takes the library's own means of reading variables, and searches all that they reach. */
TEST(nothing_that_the_library_holds_leads_to_the_system)
{
    rig *r = guarded_rig(60);
    assert_string_equal(
        result_of(r, "local scope = ll.play(0).stage.prompt.scope() "
                     "local seen, stack, found, has_library = {}, { ll, _G, scope }, {}, false "
                     "local function meet(v) if (type(v) == 'table' or type(v) == 'function') and "
                     "not seen[v] then "
                     "  seen[v], stack[#stack + 1] = true, v end end "
                     "while stack[1] do local v = table.remove(stack) "
                     "  if type(v) == 'table' then meet(getmetatable(v)) "
                     "    for k, x in next, v do meet(k) meet(x) "
                     "      has_library = has_library or k == 'upvaluejoin' "
                     "      if ({ popen = 1, execute = 1, loadlib = 1, sethook = 1, getregistry = "
                     "1, loadfile = 1, "
                     "        tmpname = 1, setuservalue = 1 })[k] and type(x) == 'function' then "
                     "found[#found + 1] = k end end "
                     "  else for i = 1, 40 do scope.cells.probe = { fn = v, index = i } "
                     "meet((select(2, scope:get 'probe'))) end end "
                     "end return has_library, table.concat(found, ' ')"),
        "true\t\n");
    assert_unharmed(r);
}

TEST(no_endless_loop_escapes_the_timeout)
{
    const attempt attempts[] = {
        NEEDS_DEBUG,
        {"while true do end", "bad.lua:1: stopped after running for 0.1 s"},
        {"while true do pcall(" SPIN ") end", "stopped after"},
        {"while true do xpcall(" SPIN ", " SPIN ") end", "stopped after"},
        {"coroutine.wrap(function() local _ <close> = setmetatable({}, { __close = " SPIN " }) "
         "while true do end end)()",
         "stopped after"},
        {"setmetatable({}, { __gc = " SPIN " }) collectgarbage()", "__gc"},
        {"load('while true do end', '=libline/x')()", "stopped after"},
        {"error(setmetatable({}, { __tostring = " SPIN " }))", "cannot be printed"},
        {"coroutine.close(ll.run(ll.sleep, 1).thread)", "only a coroutine that it has made"},
        {"ll.load(function() ll.play(ll.noise()) end):skip(1e6)", "stopped after"},
        /* Its time or its stack may run out first. */
        {"local function f() ll.run(f) ll.run(f) end f()", ""},
        {"local function f() return 1 + f() end f()", "bad.lua:1: "},
    };
    assert_refused(attempts, COUNT(attempts), 0.1);
}

TEST(a_script_that_lifts_its_own_timeout_is_still_stopped)
{
    rig *r = guarded_rig(0.1);
    assert_int_not_equal(
        load_as(r, "bad.lua",
                HEAD "local task = ll.run(function() end) "
                     "for each in pairs(task.run.tasks) do each.deadline = math.huge end "
                     "while true do pcall(" SPIN ") end"),
        0);
    assert_has(ll_player_error(r->p), "long after its time was up");
    assert_unharmed(r);
}

TEST(tasks_that_never_let_the_player_catch_up_are_stopped)
{
    const char *const scripts[] = {HEAD "while true do ll.sleep(1e-7) for _ = 1, 1e4 do end end",
                                   HEAD "for i = 1, 1000 do ll.at(0.001, function() local t = "
                                        "os.clock() repeat until os.clock() > t + 0.05 end) end"};
    for (size_t i = 0; i < COUNT(scripts); i++) {
        rig *r = guarded_rig(0.1);
        must_load(r, "bystander.lua", HEAD "ll.every(0.01, function(k) count = k end)");
        must_load(r, "bad.lua", scripts[i]);
        play(r, SR);
        assert_has(r->said[LL_MESSAGE_ERROR], "bad.lua: its tasks are stopped");
        ll_player_unload(r->p, "bad.lua");
        assert_string_equal(result_of(r, "count"), "200\n");
        assert_unharmed(r);
    }
}

TEST(every_kind_of_memory_counts_against_the_limit)
{
    const attempt attempts[] = {
        NEEDS_DEBUG,
        {"local t = {} while true do t[#t + 1] = {} end", "memory"},
        {"local s = 'x' while true do s = s .. s end", "memory"},
        {";('x'):rep(1 << 30)", "memory"},
        {"local t = {} while true do pcall(function() t[#t + 1] = ('x'):rep(999) end) end",
         "memory"},
        {"local l = ll.from(0) for i = 1, 1e6 do l:to(i, 1) end", "memory"},
        {"for i = 1, 8 do ll.play(ll.delay(ll.noise(), 60)) end", "memory"},
        {"for i = 1, 1000 do ll.play(ll.reverb(ll.noise(), 1)) end", "memory"},
        {"local v, t = {}, {} for i = 1, 1e5 do v[i] = 0 end for i = 1, 100 do v[1] = i t[i] = "
         "ll.sampler(v) end",
         "memory"},
        {"for i = 1, 1e5 do ll.at(1, print) end", "memory"},
    };
    assert_refused(attempts, COUNT(attempts), 60);
}

TEST(memory_that_is_taken_slowly_counts_too_but_garbage_does_not)
{
    rig *r = guarded_rig(60);
    must_load(r, "bad.lua",
              HEAD
              "for i = 1, 100 do ll.play(ll.delay(ll.ar(0, 0.01), 0.001, 60) * 0) "
              "local _ = ('x'):rep(1e6) .. i ll.sleep(0.05) end print 'tidy' "
              "kept = {} for i = 1, 4000 do kept[i] = ('x'):rep(1e4) .. i ll.sleep(0.001) end");
    play(r, 10 * (size_t)SR);
    assert_string_equal(r->said[LL_MESSAGE_PRINT], "tidy\n");
    assert_has(r->said[LL_MESSAGE_ERROR], "bad.lua:1: stopped after taking 16 MB");
    rig *other = guarded_rig(60);
    result_of(other, "local _ = ('x'):rep(4e6)");
    close_rig(other);
    assert_int_equal(ll_player_unload(r->p, "bad.lua"), 0);
    assert_unharmed(r);
}

TEST(a_script_cannot_break_the_library_through_its_globals)
{
    rig *r = guarded_rig(10);
    must_load(r, "bad.lua",
              "type, pairs = 'sword', 1 load('setmetatable, ipairs, select = nil')() "
              "math.max, string.format, table.insert, getmetatable('').__index = nil "
              "function string.twice(s) return s .. s end");
    assert_string_equal(result_of(r, "('a'):twice():upper()"), "AA\n");
    assert_unharmed(r);
}

TEST(a_contained_script_keeps_the_ordinary_parts_of_lua)
{
    rig *r = guarded_rig(10);
    assert_string_equal(
        result_of(r, "local co = coroutine.wrap(function(a) return coroutine.yield(a + 1) * 2 end) "
                     "return co(1), co(4), select(2, xpcall(error, string.upper, 'e')), "
                     "load('return x', nil, nil, { x = 5 })(), "
                     "require 'math' == math, type(os.time())"),
        "2\t8\tE\t5\ttrue\tnumber\n");
    assert_unharmed(r);
}

TEST(a_trusted_script_cannot_break_the_library_or_outlast_its_timeout)
{
    rig *r = open_rig(0, (ll_player_options){.trusted = 1, .timeout = 0.1});
    must_load(r, "good.lua", HEAD "ll.play(0.5)");
    must_load(r, "bad.lua", "load('math.max = nil type, string, pairs = 1, 2, 3')()");
    assert_int_not_equal(ll_player_eval(r->p, "xpcall(" SPIN ", " SPIN ")"), 0);
    assert_has(ll_player_error(r->p), "stopped after running for 0.1 s");
    assert_unharmed(r);
}

TEST(a_trusted_script_has_the_system_but_cannot_end_the_program)
{
    rig *r = open_rig(0, (ll_player_options){.trusted = 1});
    assert_string_equal(result_of(r, "type(io.open), type(debug.sethook)"), "function\tfunction\n");
    assert_int_not_equal(ll_player_eval(r->p, "os.exit(3)"), 0);
    close_rig(r);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(there_is_no_way_to_the_system),
        cmocka_unit_test(nothing_that_the_library_holds_leads_to_the_system),
        cmocka_unit_test(no_endless_loop_escapes_the_timeout),
        cmocka_unit_test(a_script_that_lifts_its_own_timeout_is_still_stopped),
        cmocka_unit_test(tasks_that_never_let_the_player_catch_up_are_stopped),
        cmocka_unit_test(every_kind_of_memory_counts_against_the_limit),
        cmocka_unit_test(memory_that_is_taken_slowly_counts_too_but_garbage_does_not),
        cmocka_unit_test(a_script_cannot_break_the_library_through_its_globals),
        cmocka_unit_test(a_contained_script_keeps_the_ordinary_parts_of_lua),
        cmocka_unit_test(a_trusted_script_cannot_break_the_library_or_outlast_its_timeout),
        cmocka_unit_test(a_trusted_script_has_the_system_but_cannot_end_the_program),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
