/** The benchmark's contenders on other frameworks. They have a build of their own. */
package dev.lull.peers;
