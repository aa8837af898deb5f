import * as api from "../../../src/index.js";
import { orOurError } from "../support.js";

export default {
  policy: { run: (bytes) => orOurError(() => api.readPolicy(bytes)), seeds: /policy[^/]*\.json$/ },
};
