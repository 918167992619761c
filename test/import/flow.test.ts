import * as fc from 'fast-check';
import { runInBash } from './bash';
import { script } from './support';

/** `SUB a` submits the file /a.py. */
const spelt = (source: string) => source.replace(/SUB ([\w${}]+)/g, 'spark-submit /$1.py');

/** By application, its arguments and those that it waits for. */
function imported(source: string) {
  const result = script(spelt(source));
  const out = result.synth();
  const apps = new Map<string, string>(out.all('Job').map(({ metadata }) => [metadata.name, metadata.labels['cdk8s-spark/app']]));
  const each = (read: (app: string) => string[]) => Object.fromEntries([...apps.values()].map((app) => [app, read(app)]));
  return { ...result, args: each((app) => out.options('arg', app)), after: each((app) => out.options('after', app).map((job) => apps.get(job)!)) };
}

/** Bash makes the same calls, and while any one of them runs, it starts just those that do not wait for it in the app. */
function expectAsBash(source: string, { args, after }: ReturnType<typeof imported>) {
  expect(args).toEqual(runInBash(spelt(source)).calls);
  const names = Object.keys(after).sort();
  const waits = (app: string, other: string): boolean => after[app].some((each) => each === other || waits(each, other));
  for (const held of names.length > 1 ? names : []) {
    const free = names.filter((name) => !waits(name, held));
    expect([held, runInBash(spelt(source), held, free).seen]).toEqual([held, free]);
  }
}

test.each<[string, Record<string, string[]>]>([
  ['SUB a & SUB b & wait; SUB c', { a: [], b: [], c: ['a', 'b'] }],
  ['SUB a; SUB b & SUB c & wait', { a: [], b: ['a'], c: ['a'] }],
  ['run() { SUB $1; }; run a & run b & wait', { a: [], b: [] }],
  ['SUB a; if [ -d / ]; then SUB b; fi; SUB c', { a: [], b: ['a'], c: ['a', 'b'] }],
  ['SUB a; SUB b & wait; SUB c', { a: [], b: ['a'], c: ['b'] }],
  ['SUB a & SUB b; SUB c', { a: [], b: [], c: ['b'] }],
  ['SUB a & p=$!; SUB b & wait $p; SUB c', { a: [], b: [], c: ['a'] }],
  ['for t in a b; do SUB $t & all+=($!); done; for p in "${all[@]}"; do wait $p || exit 1; done; SUB c', { a: [], b: [], c: ['a', 'b'] }],
  ['{ SUB a; SUB b; } & SUB c && SUB d & wait; SUB e', { a: [], b: ['a'], c: [], d: ['c'], e: ['b', 'd'] }],
  ['(SUB a &); wait; SUB b', { a: [], b: [] }],
  ['SUB a & SUB b & disown; wait; SUB c', { a: [], b: [], c: ['a'] }],
  ['SUB a & p=$!; SUB b & disown $p; disown -h; wait; SUB c', { a: [], b: [], c: ['b'] }],
  ['SUB a & SUB b & disown -a; wait; SUB c', { a: [], b: [], c: [] }],
  ['SUB a & (wait; SUB b)', { a: [], b: [] }],
  ['start() { SUB $1 & }; start a; start b; wait; SUB c', { a: [], b: [], c: ['a', 'b'] }],
  ['SUB a | SUB b; SUB c 2>&1 | cat; out=$(SUB d); SUB e', { a: [], b: [], c: ['a', 'b'], d: ['c'], e: ['d'] }],
  ["bash -c 'SUB a; exit'; (SUB b; exit); f() { SUB c; return; }; f; SUB d", { a: [], b: ['a'], c: ['b'], d: ['c'] }],
  ['for t in a b c; do for u in x y; do SUB $t$u; continue 2; done; done', { ax: [], bx: ['ax'], cx: ['bx'] }],
  ['if SUB a; then SUB b; fi', { a: [], b: ['a'] }],
])('%s keeps its order', (source, after) => {
  const result = imported(source);
  expect(result.after).toEqual(after);
  expectAsBash(source, result);
});

test.each([
  'day=1; f() { local day=$1; }; f 2; SUB a $day',
  'day=1; f() { local day=$1; g; }; g() { SUB a $day; day=3; }; f 2; SUB b $day',
  'x=1; y=1; z=1; f() { declare x=2; declare -g y=2; z=2; local w; SUB a "$w"; }; w=1; f; SUB b $x $y $z $w',
  'x=1; f() { local x=2 y=$x; SUB a $x $y; if [ -d / ]; then return; fi; }; f; SUB b $x',
  'x=1; export x=2 y=$x "z=3 4"; SUB a $x $y "$z"',
  'x=1; y=1; f() { y=$x; }; x=2 f; SUB a $x $y',
  'x=1; x=2 | cat; x=3 & wait; y=$(x=4); bash -c x=5; eval "z=$x"; SUB a $x $z',
  "export x=1; set -a; y=2; set +a; z=3 bash -c 'SUB a $x $y $z $1' name 4",
  'set -- 1 2 3; (shift); f() { shift; set -- 4; }; f 5 6; SUB a "$@"; set -eo pipefail 7 8; SUB b "$@"',
  'IFS=,; x="1 2,,3,"; l=(4 5); SUB a $x "${l[*]}" ${l[@]}',
  'old=$IFS; IFS=$\'\\n\\t\'; x="1 2"; SUB a $x; IFS=$old; SUB b $x; IFS=", "; x="1 , 2  3"; SUB c $x',
  'l=; for j in 1 2; do l="$l,$j"; done; SUB a $l $j',
  'readonly x=1; declare -r y=1; z=1; readonly z\nx=2\nexport y=2\nz+=2\nSUB a $x $y $z',
  'f() { local -r x=$1; SUB $1 $x; }; f a; f b; x=2; SUB c $x',
  "declare -rx x=1; bash -c 'x=2; SUB a $x'",
  'x=1; false && x=2; true || x=3; if ! true; then x=4; elif :; then y=5; fi; SUB a $x $y',
  'x=1; if [ -d /none ]; then x=2; exit 1; fi; SUB a $x',
])('%s has the values that bash has', (source) => {
  const result = imported(source);
  expect(result.variables).toEqual({});
  expect(result.args).toEqual(runInBash(spelt(source)).calls);
});

test.each([
  ['SUB a; exit 0; SUB old', 'the script ends in line 1'],
  ['exec SUB a\nSUB old', 'the script ends in line 1'],
  ['die() { exit 1; }\nSUB a\ndie\nSUB old', 'the script ends in line 1'],
  ['set -eu; no() { return 1; }; no || :; ! no; if no; then :; fi; x=$(false; :); SUB a\nno; SUB old', 'the script ends in line 2'],
  ['f() {\nSUB a; return\nSUB old; }; f', 'the return in line 2 comes before it'],
  ['for t in a old; do SUB $t; break; done', 'the break in line 1 comes before it'],
  ['SUB a\nif false; then SUB old; fi', 'it runs only if the command in line 2 succeeds'],
  ['SUB a || SUB old', 'it runs only if the command in line 1 fails'],
  ['f() { SUB old; }; SUB a', 'the script does not call the function f'],
])('%j leaves a call out, and says so', (source, reason) => {
  const result = imported(source);
  expect(result.report).toContain(`not carried over: spark-submit old.py: it is left out, since ${reason}`);
  expect([result.args, runInBash(spelt(source)).calls]).toEqual([{ a: [] }, { a: [] }]);
});

test('fails with the reason if no call is ever reached', () => {
  expect(() => imported('exit\nSUB old')).toThrow('in.sh:2: spark-submit old.py: it is left out, since the script ends in line 1');
});

describe('where the meaning is not certain', () => {
  test.each([
    ['[ -f /done ] && exit 0; SUB a', 'exit: the script may end here'],
    ['f() { [ -f /done ] && return; SUB a; }; f', 'under a condition'],
    ['grep -q x /list && SUB a', 'under a condition'],
    ['until SUB a; do sleep 1; done', 'or in a loop'],
    ['for t in $TABLES; do SUB a; done', 'or in a loop'],
    ['SUB a & SUB b & wait -n; SUB c', 'wait: it is not certain which background jobs'],
    ['SUB a & wait %1; SUB c', 'wait: it is not certain which background jobs'],
    ['SUB a & disown %1; wait; SUB c', 'disown: it is not certain which background jobs'],
    ['{ (SUB a &) & } | cat; SUB b', 'not certain that the script waits'],
    ['x=$(SUB a &); SUB b', 'not certain that the script waits'],
    ['f() { SUB a; }; if x; then f() { SUB b; }; fi; f', 'which definition of this function holds'],
    ['readonly x=1\nx=2; SUB a', '$x: it is read-only'],
    ['SUB a in/*.csv', 'names of matching files'],
    ['SUB a < in.csv', 'not carried over: the standard input'],
    ["xargs -n1 sh -c 'SUB a'", 'the command xargs: only a spark-submit command in it is read'],
    ['ssh edge "SUB b"; SUB a', 'the spark-submit command in its text is not read'],
  ])('%s is reported', (source, line) => {
    expect(imported(source).report).toContain(line);
  });

  test.each([
    '((x++))', 'let x=x+1', ': $((x += 1))', 'printf -v x %s 2', 'read -r x', 'getopts ab x', 'declare -i x; x=1+1', 'declare -u x; x=a',
    'declare -n r=x; r=2', 'f() { [ -f /a ] && return; x=2; }; f', 'case $1 in a) x=2;; esac', 'while y; do x=2; done',
  ])('after %s the value is asked for', (change) => {
    const result = imported(`x=1; ${change}; SUB a $x`);
    expect(result.synth({ x: 'given' }).options('arg')).toEqual(['given']);
  });

  test('another shell does not see what is not exported', () => {
    expect(Object.keys(imported("x=1; bash -c 'SUB a $x'").variables)).toEqual(['x']);
  });

  test('two unknown values of one variable stay two', () => {
    const out = imported('read x; SUB a $x; read x; SUB b $x').synth({ x: '1', x_2: '2' });
    expect([out.options('arg', 'a'), out.options('arg', 'b')]).toEqual([['1'], ['2']]);
  });
});

test.each([
  'cd /app || exit 1; SUB a || exit 1; if ! SUB b; then exit 2; fi; SUB c',
  '{ SUB a & wait; SUB b; sleep 1 & } | cat; SUB c',
])('%s leaves no doubt', (source) => {
  expect(imported(source).report).not.toMatch(/condition|not carried over|not certain/);
});

test.each([
  '--master yarn --conf spark.yarn.submit.waitAppCompletion=false',
  '--conf spark.kubernetes.submission.waitAppCompletion=false',
  '--master spark://master:7077',
])('nothing waits for a call in cluster mode with %s, which returned at once', (options) => {
  expect(imported(`SUB a; spark-submit --deploy-mode cluster ${options} /b.py; SUB c`).after).toEqual({ a: [], b: ['a'], c: ['a'] });
});

test.each([
  ['subshells', (depth: number) => `${'( '.repeat(depth)}SUB a${' )'.repeat(depth)}`],
  ['substitutions', (depth: number) => `${'x=$( '.repeat(depth)}SUB a${' )'.repeat(depth)}`],
])('%s may be nested up to the limit', (_, nested) => {
  expect(imported(nested(99)).args).toEqual({ a: [] });
  [100, 5000].forEach((depth) => expect(() => imported(nested(depth))).toThrow('in.sh:1: is nested more than 100 levels deep'));
});

test('a random script has the calls, arguments and order that it has in bash', () => {
  // Each @ becomes a number of its own, and each # the variables of the loops around it.
  const { block } = fc.letrec<{ block: string; command: string }>((tie) => ({
    block: fc.array(tie('command'), { minLength: 1, maxLength: 3 }).map((commands) => commands.join('\n')),
    command: fc.oneof({ maxDepth: 2 },
      fc.constantFrom('SUB n@# $x', 'SUB n@# $x', 'SUB n@# $x & p=$!', 'SUB n@# $x & p=$!', 'wait', 'wait $p', 'x=@', 'SUB n@# && x=@'),
      fc.constantFrom('SUB n@# $x', 'SUB n@# $x &', 'SUB n@# || x=@', 'wait', 'x=@', 'exit'),
      fc.tuple(tie('block'), fc.constantFrom(
        '{ %\n} &', '( %\n)', '{ %\n} | cat', 'if true; then %\nfi', 'false && { %\n}', 'f() { local x=@\n%\n}; f', 'f() { %\nreturn; x=@; }; f &',
        'for i in a b; do %\ndone',
      )).map(([body, frame]) => {
        // Names that grow with the body differ from those inside it.
        const named = frame.replace(/\b[fi]\b(?<!if)/g, `$&${body.length}`);
        return named.replace('%', () => (frame.startsWith('for') ? body.replaceAll('#', `#\${i${body.length}}`) : body));
      })),
  }));
  let compared = 0;
  fc.assert(fc.property(fc.tuple(block, block), (blocks) => {
    let count = 0;
    const source = `x=0\nSUB first &\n${blocks.join('\n')}`.replace(/@/g, () => String(++count)).replaceAll('#', '');
    const result = imported(source);
    if (!result.report.includes('not certain')) {
      compared++;
      expectAsBash(source, result);
    }
  }), { seed: 16, numRuns: 10, endOnFailure: true });
  expect(compared).toBeGreaterThan(6);
}, 120_000);

test.each([
  'day=""; while true; do case "$1" in --day) day="$2"; shift 2;; *) break;; esac; done',
  'day=; until false; do if [ "$1" = --day ]; then day=$2; shift 2; else break; fi; done',
  'day=; f() { while :; do case $1 in --day) day=$2; shift 2;; *) return;; esac; done; }; f "$@"',
  'day=; while :; do for x in 1; do [ -z "$1" ] && break 2; done; day=$1; shift; done',
])('a value that an earlier turn may have set is unknown after %s', (loop) => {
  const result = script(`${loop}; spark-submit /a.py --day $day --table orders`);

  expect(result.synth({ day: '7' }).options('arg')).toEqual(['--day', '7', '--table', 'orders']);
  expect(result.report).toContain('the app requires the environment variable day');
});

test.each([
  'readonly x=1; for x in 2 3; do SUB b$x; done; SUB a $x',
  'readonly x=1; read x <<<2; SUB a $x',
])('a read-only variable keeps its value in %s', (source) => {
  const result = imported(source);

  expect(result.args).toEqual({ a: ['1'] });
  expect(result.report).toContain('is read-only');
  expectAsBash(source, result);
});

test('a job that is let go under a condition is still waited for, which the report says', () => {
  const result = imported('SUB a & if [ -d / ]; then disown; fi; wait; SUB b');

  expect(result.after).toEqual({ a: [], b: ['a'] });
  expect(result.report).toContain('it is not certain which background jobs it lets go');
});
