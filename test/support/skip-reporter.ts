/** Lists why tests skipped. With OBJCOMMENT_NO_SKIPS set, as in CI, a skip fails the run. */
export default class SkipReporter {
  onTestRunEnd(modules) {
    const skipped = modules.flatMap((module) => [...module.children.allTests("skipped")]);
    const reasons = skipped.map((test) => test.result().note ?? "skipped with no reason");
    for (const reason of new Set(reasons)) {
      console.log(`${reasons.filter((other) => other === reason).length} skipped, ${reason}`);
    }
    if (skipped.length > 0 && process.env.OBJCOMMENT_NO_SKIPS) {
      console.error("No test may skip here: install what is missing.");
      process.exitCode = 1;
    }
  }
}
