import { lineage } from '../../flow/classes';
import { newList } from '../../flow/heap';
import type { Machine } from '../../flow/machine';
import { runUnreached } from '../../flow/probe';
import type { ClassValue } from '../../flow/values';
import { Metadata } from '../../languages/typescript/metadata';
import { Modules } from '../../languages/typescript/modules';
import type { SourceFile } from '../../workspace/source-file';
import { filesMatching, type Framework, type Registration } from '../framework';
import { Application, applicationLibrary, Applications } from './application';
import { configLibrary } from './config';
import { decoratorLibraries, KEYS } from './decorators';
import { EntryPoints } from './entry-points';
import { moduleLibraries } from './modules';
import { passportLibrary, registerStrategies } from './passport';
import { reflectorLibrary } from './reflector';
import { contextLibraries } from './request';

const CREATION = /NestFactory\s*\.create/g;

/** Runs the bootstrap code. A second app that is only made to read configuration does not count. */
function startApplications(machine: Machine): Application[] {
  const creating = filesMatching(machine, CREATION);
  const mains = machine.project.files.filter((file) =>
    /\/(main|src\/index)\.[cm]?[jt]s$/.test(file),
  );
  for (const source of new Set([...filesMatching(machine, /Module\b/, mains), ...creating]))
    machine.language.start(source);
  const { all } = machine.state(Applications);
  const isListening = (): boolean => all.some((app) => app.state === 'listening');
  for (const source of creating) if (!isListening()) runUnreached(machine, source, CREATION);
  const started = all.filter((app) => app.state === (isListening() ? 'listening' : 'initialised'));
  return started.length > 0 ? started : all;
}

function classesIn(machine: Machine, sources: SourceFile[]): ClassValue[] {
  return sources.flatMap((source) => machine.state(Modules).classesIn(source));
}

/** Controllers that no application loads are judged as if the project's first one did. */
function unloadedControllers(machine: Machine, apps: Application[]): Registration[] {
  const { project } = machine;
  const loaded = new Set(
    apps.flatMap((app) =>
      app.container.graph.modules.flatMap((module) => module.controllers.map(({ value }) => value)),
    ),
  );
  const sources = project.kind === 'library' ? [] : filesMatching(machine, /@Controller\(/);
  const unloaded = classesIn(machine, sources).filter((each) => !loaded.has(each));
  const isController = (each: ClassValue): boolean =>
    machine.state(Metadata).find(KEYS.controller, each) !== undefined;
  const isBase = (each: ClassValue): boolean =>
    [...loaded, ...unloaded].some(
      (other) => other !== each && other.kind === 'class' && lineage(machine, other).includes(each),
    );
  const controllers = unloaded.filter((each) => isController(each) && !isBase(each));
  const [source] = sources;
  if (controllers.length === 0 || !source) return [];

  const everyModule = (): Application => {
    const roots = newList(machine, classesIn(machine, filesMatching(machine, /@Module\(/)));
    return new Application(machine, roots, { source, start: 0, end: 0 });
  };
  const app = apps[0] ?? everyModule();
  registerStrategies(machine, app.container);
  const entryPoints = new EntryPoints(machine, app);
  const known = apps.length === 0 ? entryPoints.all() : [];
  const isLoaded = (each: ClassValue): boolean =>
    app.container.graph.modules.some((module) =>
      module.controllers.some(({ value }) => value === each),
    );
  return [
    ...known,
    ...controllers
      .filter((each) => !isLoaded(each))
      .flatMap((each) => entryPoints.ofClass(each, [], '')),
  ];
}

export const nestjs: Framework = {
  id: 'nestjs',
  title: 'NestJS',
  language: 'typescript',
  libraries: [
    ...decoratorLibraries,
    ...moduleLibraries,
    ...contextLibraries,
    applicationLibrary,
    configLibrary,
    passportLibrary,
    reflectorLibrary,
  ],
  discover(machine) {
    const usesNest =
      machine.project.dependencies.has('@nestjs/core') ||
      filesMatching(machine, /['"]@nestjs\//).length > 0;
    if (!usesNest) return [];
    const apps = startApplications(machine);
    const registrations = apps.flatMap((app) => {
      registerStrategies(machine, app.container);
      return new EntryPoints(machine, app).all();
    });
    return [...registrations, ...unloadedControllers(machine, apps)];
  },
};
