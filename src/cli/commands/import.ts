import type { Command } from 'commander';
import type { Runner } from './common/session';

export function addImport(program: Command, run: Runner): void {
  program.command('import')
    .summary('Turn manifests of Spark operators and spark-submit scripts into a cdk8s app')
    // The importer reads its own options.
    .argument('[file...]')
    .allowUnknownOption()
    .helpOption(false)
    .action((args: string[]) => run(async () => {
      // Only now, since it loads the whole library.
      // eslint-disable-next-line @typescript-eslint/no-require-imports
      const { main } = require('../../import/cli') as typeof import('../../import/cli');
      const { parse } = await import('unbash');
      const { code, stdout, stderr } = main(args, parse);
      process.stdout.write(stdout);
      process.stderr.write(stderr);
      return code;
    }));
}
