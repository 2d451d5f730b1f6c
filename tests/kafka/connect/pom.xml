<?xml version="1.0" encoding="UTF-8"?>
<!-- Names the jars of Kafka Connect's JSON converter, for Envelopes.java. Nothing is built. -->
<project xmlns="http://maven.apache.org/POM/4.0.0">
  <modelVersion>4.0.0</modelVersion>
  <groupId>rotorwatch</groupId>
  <artifactId>connect-envelopes</artifactId>
  <version>1</version>
  <packaging>pom</packaging>
  <dependencies>
    <dependency>
      <groupId>org.apache.kafka</groupId>
      <artifactId>connect-json</artifactId>
      <version>4.1.1</version>
    </dependency>
  </dependencies>
</project>
