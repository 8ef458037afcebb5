/** Internal. Puts one configuration file together from all the layers below. */
package dev.lull.app;
