/** The console's entry point. It shows the sign-in page, or the navigation and the current page. */
import "uplot/dist/uPlot.min.css";
import "./styles/base.css";
import "./styles/components.css";
import { render } from "preact";
import { useEffect } from "preact/hooks";
import { get, SIGNED_OUT, signOut, storedToken } from "./api.ts";
import { Empty, Load } from "./components/load.tsx";
import { AlarmsPage } from "./pages/alarms/page.tsx";
import { BillingPage } from "./pages/billing/page.tsx";
import { EventsPage } from "./pages/events.tsx";
import { MetersPage } from "./pages/meters/page.tsx";
import { ResourcesPage } from "./pages/resources.tsx";
import { SignIn } from "./pages/sign-in.tsx";
import type { Identity } from "./responses.ts";
import { linkTo, useLocation } from "./view.ts";

const PAGES = [
  { name: "meters", title: "Meters", Page: MetersPage },
  { name: "resources", title: "Resources", Page: ResourcesPage },
  { name: "events", title: "Events", Page: EventsPage },
  { name: "alarms", title: "Alarms", Page: AlarmsPage },
  { name: "billing", title: "Billing", Page: BillingPage },
];

async function loadSession(): Promise<{ mode: string; identity?: Identity }> {
  const { mode } = await get<{ mode: string }>("auth");
  if (mode !== "noauth" && !storedToken()) return { mode };
  try {
    return { mode, identity: await get<Identity>("auth/identity") };
  } catch (error) {
    // If the server rejected the token, api.ts has already removed it from storage.
    if (mode !== "noauth" && !storedToken()) return { mode };
    throw error;
  }
}

function Frame({ identity, onSignedOut }: { identity: Identity; onSignedOut(): void }) {
  const { page, view } = useLocation();
  const current = PAGES.find(({ name }) => name === page);
  useEffect(() => {
    addEventListener(SIGNED_OUT, onSignedOut);
    return () => removeEventListener(SIGNED_OUT, onSignedOut);
  }, [onSignedOut]);
  useEffect(() => {
    document.title = current ? `${current.title} · Nephometer` : "Nephometer";
  }, [current]);

  return (
    <>
      <header>
        <span class="brand">
          <img src="icon.svg" alt="" width="22" height="22" /> Nephometer
        </span>
        <nav aria-label="Pages">
          {PAGES.map(({ name, title }) => (
            <a key={name} href={linkTo(name)} aria-current={name === page ? "page" : undefined}>
              {title}
            </a>
          ))}
        </nav>
        <span class="identity">
          <span>{identity.is_admin ? "admin, all projects" : identity.project_id}</span>
          {storedToken() && (
            <button type="button" onClick={signOut}>
              Sign out
            </button>
          )}
        </span>
      </header>
      <main>
        {current ? (
          <current.Page view={view} identity={identity} />
        ) : (
          <Empty>Page not found.</Empty>
        )}
      </main>
    </>
  );
}

render(
  <Load from={loadSession} when="once">
    {({ mode, identity }, reload) =>
      identity ? (
        <Frame identity={identity} onSignedOut={reload} />
      ) : (
        <SignIn mode={mode} onSignedIn={reload} />
      )
    }
  </Load>,
  document.body,
);
