from rotorwatch_stream.kafka.client.topics import partition_of


def test_turbines_keep_their_partitions_across_releases():
    # The hashes of Kafka's own murmur2 test, with the sign bit cleared.
    assert partition_of("21", 1000) == (-973932308 & 0x7FFFFFFF) % 1000
    assert partition_of("foobar", 1000) == (-790332482 & 0x7FFFFFFF) % 1000
