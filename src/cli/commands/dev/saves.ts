// Notices when a file of the chart or of its code is saved.
import { EventEmitter, once } from 'events';
import { existsSync, readFileSync, statSync } from 'fs';
import { basename, dirname, isAbsolute, join, relative, resolve, sep } from 'path';
import { FSWatcher, watch } from 'chokidar';
import ignore, { Ignore } from 'ignore';
import { decodeText } from '../../../checks/source-file';
import { Interrupted } from '../../cluster/errors';
import type { Session } from '../common/session';
import type { Config } from '../common/synth';

/** An editor may write a file in steps, or several files at once. */
const QUIET_MILLISECONDS = 40;

/** What editors, tools and Spark itself write. */
const NOT_SOURCE = [
  '.*',
  '*~',
  '\\#*#',
  '4913',
  'node_modules',
  '__pycache__',
  'venv',
  'spark-warehouse',
  'metastore_db',
  'derby.log',
  '_temporary',
  '_SUCCESS',
  'part-*',
];

/** What a chart may be written in or read. Other files count only in the entrypoint, since a run may write them. */
const CHART_FILE = /\.([cm]?[jt]s|py|go|sql|ya?ml|toml|properties|xml)$|requirements[^/\\]*\.txt$/;
const JVM_FILE = /\.(java|kt|kts|scala|gradle|sbt)$/;

export function isWithin(path: string, folder: string): boolean {
  const way = relative(folder, path);
  return way.split(sep)[0] !== '..' && !isAbsolute(way);
}

function rulesOf(folder: string, more: string[]): Ignore {
  const file = join(folder, '.gitignore');
  return ignore()
    .add(existsSync(file) ? (decodeText(readFileSync(file)) ?? '') : '')
    .add([...NOT_SOURCE, ...more]);
}

/** A build may remove a file together with its folder, and a watch on either would end there. */
function lastingFolder(path: string): string {
  return statSync(path, { throwIfNoEntry: false })?.isDirectory() ? path : dirname(dirname(path));
}

export class Saves {
  private readonly events = new EventEmitter();
  private readonly files = new Set<string>();
  private watcher?: FSWatcher;
  private code?: string[];
  private timer?: NodeJS.Timeout;

  public constructor(
    private readonly session: Session,
    private readonly config: Config,
    private readonly folder: string = process.cwd(),
  ) {}

  /** Watches the chart's folder, and these files and folders of the entrypoint wherever they are. */
  public async follow(code: string[]): Promise<void> {
    if (this.code?.join('\0') === code.join('\0')) {
      return;
    }
    const earlier = this.watcher;
    const roots = [this.folder, ...code.filter((path) => !isWithin(path, this.folder)).map(lastingFolder)];
    this.code = code;
    this.watcher = watch(roots, { ignoreInitial: true, ignored: this.ignoring(code) })
      .on('all', (event, path) => this.notice(event, path))
      .on('error', (error) => this.session.tell(`Some saves may go unnoticed: ${(error as Error).message}`));
    await new Promise<void>((done) => this.watcher!.once('ready', done));
    await earlier?.close();
  }

  /** Waits until there is at least one, and returns the files that were saved since the last call. */
  public async next(): Promise<string[]> {
    if (this.files.size === 0 || this.timer) {
      await once(this.events, 'quiet', { signal: this.session.interruption }).catch(() => {
        throw new Interrupted();
      });
    }
    const files = [...this.files];
    this.files.clear();
    return files;
  }

  public async close(): Promise<void> {
    clearTimeout(this.timer);
    await this.watcher?.close();
  }

  /** A path goes by the rules of the nearest folder that is watched: one of the entrypoint's, or the chart's. */
  private ignoring(code: string[]): (path: string, stats?: { isDirectory(): boolean }) => boolean {
    const folders = [...code, this.folder].sort((a, b) => b.length - a.length);
    const output = `/${relative(this.folder, resolve(this.folder, this.config.output))}`;
    const rules = folders.map((folder) => rulesOf(folder, folder === this.folder ? [output, '/target', '/build'] : []));
    return (path, stats) => {
      const at = folders.findIndex((folder) => isWithin(path, folder));
      if (folders.some((folder) => isWithin(folder, path))) {
        return false;
      }
      if (at < 0) {
        return true;
      }
      const name = relative(folders[at], path).replaceAll(sep, '/') + (stats?.isDirectory() ? '/' : '');
      return rules[at].ignores(name) || existsSync(join(path, 'pyvenv.cfg'));
    };
  }

  private notice(event: string, path: string): void {
    const isJvmChart = /\b(mvnw?|gradlew?|java|sbt)\b/.test(this.config.app);
    const isOfChart = CHART_FILE.test(path) || (isJvmChart && JVM_FILE.test(path));
    if (event.endsWith('Dir') || !(isOfChart || this.code!.some((own) => isWithin(path, own)))) {
      return;
    }
    this.files.add(path);
    clearTimeout(this.timer);
    this.timer = setTimeout(() => {
      this.timer = undefined;
      this.events.emit('quiet');
    }, QUIET_MILLISECONDS);
  }
}

/** Whether a file is the entrypoint's and not the chart's, which may lie in the same folder. */
export function isOnlyCode(file: string, code: string[], { app }: Config): boolean {
  const mayBeChart =
    /\.([cm]?[jt]s|java|go)$/.test(file) ||
    dirname(file) === process.cwd() ||
    app.split(/[\s/\\'"]/).includes(basename(file));
  return code.includes(file) || (code.some((folder) => isWithin(file, folder)) && !mayBeChart);
}
