// node run-examples.js EXAMPLES LIBRARY OUTPUT: synthesizes each compiled example with the library in that folder.
const { existsSync, readdirSync } = require('node:fs');
const { join } = require('node:path');

const [examples, library, output] = process.argv.slice(2);

// The examples import their own package by name.
require.cache[join(examples, '..', 'lib', 'index.js')] = { loaded: true, exports: require(join(library, 'lib')) };

// One example needs the jar of its Maven module first.
const names = readdirSync(examples).filter((folder) => folder !== 'edit-to-nightly');

for (const name of names.filter((folder) => existsSync(join(examples, folder, 'main.js')))) {
  process.chdir(join(examples, name));
  process.env.CDK8S_OUTDIR = join(output, name);
  require(join(examples, name, 'main.js'));
}
