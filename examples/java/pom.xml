<?xml version="1.0" encoding="UTF-8"?>
<project xmlns="http://maven.apache.org/POM/4.0.0">
  <modelVersion>4.0.0</modelVersion>
  <groupId>com.example</groupId>
  <artifactId>charts</artifactId>
  <version>1.0.0</version>

  <properties>
    <maven.compiler.source>11</maven.compiler.source>
    <maven.compiler.target>11</maven.compiler.target>
    <project.build.sourceEncoding>UTF-8</project.build.sourceEncoding>
  </properties>

  <repositories>
    <!-- The folder that "npm run package" fills in a clone of cdk8s-spark. -->
    <repository>
      <id>cdk8s-spark</id>
      <url>file://${project.basedir}/../../dist/java</url>
    </repository>
  </repositories>

  <dependencies>
    <!-- This brings cdk8s, cdk8s-plus-27 and constructs. -->
    <dependency>
      <groupId>cdk8s-spark</groupId>
      <artifactId>cdk8s-spark</artifactId>
      <version>0.3.0</version>
    </dependency>
  </dependencies>

  <build>
    <plugins>
      <plugin>
        <groupId>org.codehaus.mojo</groupId>
        <artifactId>exec-maven-plugin</artifactId>
        <version>3.5.0</version>
        <configuration>
          <mainClass>com.example.Main</mainClass>
          <!-- The threads that talk to Node end with the JVM. -->
          <cleanupDaemonThreads>false</cleanupDaemonThreads>
        </configuration>
      </plugin>
    </plugins>
  </build>
</project>
