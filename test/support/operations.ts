/** Every route of the API, from the description that the server makes of its own table. */
export async function operationsOf(client) {
  const { paths } = (await client.get("/v2/openapi.json")).body;
  return Object.entries(paths).flatMap(([path, methods]) =>
    Object.entries(methods).map(([method, { parameters, requestBody }]) => ({
      method: method.toUpperCase(),
      path,
      parameters,
      bodySchema: requestBody?.content["application/json"].schema,
    })),
  );
}
