Third-party notices

Lull's archive holds the libraries below, unchanged, in lib/. Each is under its own license. Where a
library ships a license or notice text, that text is inside its jar, usually under META-INF/.
<#list dependencyMap as entry>
<#assign library = entry.getKey()/>

${library.artifactId}-${library.version}.jar
  Maven: ${library.groupId}:${library.artifactId}:${library.version}
<#if library.url??>
  Home: ${library.url}
</#if>
<#list library.licenses as license>
  License: ${license.name!}<#if license.url??> <${license.url}></#if>
</#list>
</#list>
