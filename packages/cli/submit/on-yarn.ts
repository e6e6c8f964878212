import { printable } from '../../core/log/readable.js';
import { Application, tidyDiagnostics } from '../../yarn/client/application.js';
import { type ApplicationReport, hasEnded, ResourceManager } from '../../yarn/client/resource-manager.js';
import { submitApplication } from '../../yarn/client/submit.js';
import type { DriverHost } from './driver-host.js';

function stateOf(report: ApplicationReport): string {
  return `${report.id} is ${hasEnded(report) ? report.finalStatus : report.state}`;
}

export const yarn: DriverHost = {
  async submit({ settings, packageFile, options, signal }) {
    const submission = { settings, driver: { options }, appFile: packageFile, signal };
    const application = await submitApplication(new ResourceManager(settings), submission);
    console.log(`Submitted ${application.id}: ${application.pageUrl}`);
    try {
      // Even without waiting, an application that YARN turns down should fail here.
      const waits = settings.get('spark.yarn.submit.waitAppCompletion');
      const report = await application.awaitState(
        (each) => !waits && ['ACCEPTED', 'RUNNING'].includes(each.state),
        signal,
        (each) => console.log(stateOf(each)),
      );
      if (!hasEnded(report)) return;
      await application.end();
      if (report.finalStatus !== 'SUCCEEDED') throw await application.failure(report);
    } catch (error) {
      if (!signal.aborted) throw error;
      await this.kill(application.id, settings);
    }
  },

  async kill(id, settings) {
    const application = new Application(id, new ResourceManager(settings), settings);
    console.log(stateOf((await application.end()) ?? (await application.report())));
  },

  async printStatus(id, settings) {
    const application = new Application(id, new ResourceManager(settings), settings);
    const report = await application.report();
    const lines = [
      `${stateOf(report)} in the queue ${report.queue}: ${application.pageUrl}`,
      tidyDiagnostics(report.diagnostics),
    ];
    console.log(printable(lines.join('\n').trimEnd()));
  },
};
