// Starts the page. The address after `#` is the job that is shown.

import { byId } from "../dom.js";
import { startTheme } from "../theme.js";
import { startForm } from "./form.js";
import { refreshJobList, startJobList } from "./job-list.js";
import { watchJob } from "./job-view.js";

let watching = new AbortController();

function route() {
  const id = location.hash.slice(1);
  watching.abort();
  watching = new AbortController();
  document.title = "steinerpack";
  byId("job-error").textContent = "";
  byId("welcome").hidden = id !== "";
  byId("job").hidden = true;
  if (id !== "") watchJob(id, watching.signal);
}

startTheme();
startForm((job) => {
  location.hash = job.id;
  refreshJobList();
});
startJobList();
addEventListener("hashchange", route);
route();
