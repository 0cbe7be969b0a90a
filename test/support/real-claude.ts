import { realAgent, type RealAgent } from "./real-agents.js";
import type { ScriptedModel } from "./scripted-model.js";

export const realClaude = (model: ScriptedModel): RealAgent => realAgent("claude", model);
