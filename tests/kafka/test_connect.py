"""What the real Kafka Connect JSON converter writes."""

import subprocess
from pathlib import Path

from rotorwatch_stream.base.wire import decode_message
from rotorwatch_stream.mapping.translate import Translator
from rotorwatch_stream.settings.loading import Settings
from support import require_tool

FOLDER = Path(__file__).parent / "connect"
ROW = {"turbine": "T01", "time": "2024-03-01T00:10:00Z", "power": 812.5, "ambient_temp": -3.5, "rotor_speed": 15.1}


def test_every_form_of_the_converter_gives_the_same_record(tmp_path):
    require_tool("javac")
    jars, goal = tmp_path / "jars", "org.apache.maven.plugins:maven-dependency-plugin:3.8.1:build-classpath"
    maven = [require_tool("mvn"), "--batch-mode", "--quiet", "--file", FOLDER / "pom.xml"]
    subprocess.run([*maven, f"-Dmdep.outputFile={jars}", goal], check=True)
    java = ["java", "-XX:TieredStopAtLevel=1", "-cp", jars.read_text(), FOLDER / "Envelopes.java"]
    values, settings = subprocess.run(java, check=True, stdout=subprocess.PIPE).stdout.splitlines(), Settings()
    assert [b'"payload"' in value for value in values] == [True, True, False]
    for value in values:
        message = Translator(settings).translate(decode_message(value, settings.limits))
        assert message == ROW | {"main_bearing_temp": None}
