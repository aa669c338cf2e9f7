rosbag2_bagfile_information:
  compression_format: ''
  compression_mode: ''
  custom_data: null
  duration:
    nanoseconds: 1994711810
  files:
  - duration:
      nanoseconds: 1994711810
    message_count: 121
    path: bag-0.1.mcap
    starting_time:
      nanoseconds_since_epoch: 1797749616838570397
  message_count: 121
  relative_file_paths:
  - bag-0.1.mcap
  ros_distro: rosbags
  starting_time:
    nanoseconds_since_epoch: 1797749616838570397
  storage_identifier: mcap
  topics_with_message_count:
  - message_count: 21
    topic_metadata:
      name: /f1/status
      offered_qos_profiles: ''
      serialization_format: cdr
      type: active_consensus/msg/Status
      type_description_hash: 
        RIHS01_d7da2e25ad789ee766f61c98b400a05e2047cad47a1fb7e9579023c71a1a75ed
  - message_count: 21
    topic_metadata:
      name: /f1/setpoint
      offered_qos_profiles: ''
      serialization_format: cdr
      type: active_consensus/msg/Setpoint
      type_description_hash: 
        RIHS01_3e94989eb29f575fdc6c0de7a0da17fbbe4c0a65bb542f731587cf3471543a95
  - message_count: 19
    topic_metadata:
      name: /f1/consensus/state
      offered_qos_profiles: ''
      serialization_format: cdr
      type: active_consensus/msg/State
      type_description_hash: 
        RIHS01_5333325a25221221de6f98e82d2e6a6ca2f367579fe8ad89a6d79950f551b1c0
  - message_count: 20
    topic_metadata:
      name: /f2/status
      offered_qos_profiles: ''
      serialization_format: cdr
      type: active_consensus/msg/Status
      type_description_hash: 
        RIHS01_d7da2e25ad789ee766f61c98b400a05e2047cad47a1fb7e9579023c71a1a75ed
  - message_count: 20
    topic_metadata:
      name: /f2/setpoint
      offered_qos_profiles: ''
      serialization_format: cdr
      type: active_consensus/msg/Setpoint
      type_description_hash: 
        RIHS01_3e94989eb29f575fdc6c0de7a0da17fbbe4c0a65bb542f731587cf3471543a95
  - message_count: 20
    topic_metadata:
      name: /f2/consensus/state
      offered_qos_profiles: ''
      serialization_format: cdr
      type: active_consensus/msg/State
      type_description_hash: 
        RIHS01_5333325a25221221de6f98e82d2e6a6ca2f367579fe8ad89a6d79950f551b1c0
  version: 8
