/** Lists every API route, as described in the server's OpenAPI document. */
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
