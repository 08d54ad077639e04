import { call, get, signOut, storeToken } from "../api.ts";
import { Field, Form, type Values } from "../components/form.tsx";

export function SignIn({ mode, onSignedIn }: { mode: string; onSignedIn(): void }) {
  async function tryToken({ token = "" }: Values) {
    storeToken(token.trim());
    await get("auth/identity").catch((error) => {
      signOut();
      throw error;
    });
    onSignedIn();
  }
  const tryPassword = async (values: Values) => tryToken(await call("POST", "auth/tokens", values));

  return (
    <main class="sign-in">
      <h1>Sign in to Nephometer</h1>
      {mode === "keystone" && (
        <Form class="card sheet" onSubmit={tryPassword}>
          <Field label="User" name="username" autocomplete="username" required />
          <Field
            label="Password"
            name="password"
            type="password"
            autocomplete="current-password"
            required
          />
          <Field label="Project" name="project" required />
          <Field label="Domain" name="domain" initial="Default" required />
          <button type="submit" class="primary wide">
            Sign in
          </button>
        </Form>
      )}
      <Form class="card sheet" onSubmit={tryToken}>
        <Field label="Token" name="token" type="password" autocomplete="off" required isWide />
        <button type="submit" class={mode === "keystone" ? "wide" : "primary wide"}>
          Use this token
        </button>
      </Form>
    </main>
  );
}
