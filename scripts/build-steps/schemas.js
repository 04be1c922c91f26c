export async function buildSchemas() {}
