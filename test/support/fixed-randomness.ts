/** Property tests try the same cases on every run, unless TEST_SEED asks for others. */
import fc from "fast-check";

fc.configureGlobal({ seed: Number(process.env.TEST_SEED ?? 20_130_213) });
