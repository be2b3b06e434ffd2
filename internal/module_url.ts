/** In a bundle, every other module has this URL too. */
export const MODULE_URL: string = import.meta.url;
